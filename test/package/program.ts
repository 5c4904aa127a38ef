// A user's program. The install test compiles it, strictly, against the installed package.
import { NotAnswerableError, openViews, select, toJson, verify, type Report, type Value } from 'gview';

const workload = "g.V().has('place', 'name', country).out('isPartOf').values('name')";

const report: Report = await select({ workload, budget: '1MB', db: 'sample:social:0.01', out: 'api-views' });
const verification = await verify({ workload, views: report.folder });

const views = await openViews(report.folder);
const rows: Value[] = await views.query(workload, { country: 'India' });
const refused = await views
  .query("g.V().hasLabel('tag')")
  .catch((error: unknown) => error instanceof NotAnswerableError);

/** This compiles only if the package's types are real, and not `any`. */
const coverage: string extends Report['coverage'] ? never : number = report.coverage;

console.log(
  JSON.stringify({ coverage, verified: verification.ok, rows: rows.map((row) => toJson(row)), refused }),
);
