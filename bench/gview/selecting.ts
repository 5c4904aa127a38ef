import { SEARCH_DEFAULTS } from '../../src/advisor/decide.js';
import { Market } from '../../src/advisor/market.js';
import { gatherProspects } from '../../src/advisor/prospects.js';
import { openWorkshop, selectViews } from '../../src/advisor/selection-pipeline.js';
import { Rejections, study } from '../../src/advisor/study.js';
import { EmbeddedDatabase } from '../../src/database/embedded.js';
import type { Graph } from '../../src/graph/graph.js';
import type { Report } from '../../src/report/report.js';
import { readWorkload } from '../../src/workload/read.js';
import type { Dataset } from '../data/dataset.js';
import { sum } from '../measure/statistics.js';

const ANY_BUDGET = { bytes: 1e9 - 1 };

/** The workload's extended candidates, measured and ready for any selector at any budget. */
export async function extendedMarket({ source, workload }: Dataset, graph: Graph): Promise<Market> {
  const rejections = new Rejections({}, true);
  const subjects = await study(await readWorkload([{ path: workload }]), rejections);
  const workshop = await openWorkshop(new EmbeddedDatabase(graph, source), subjects, ANY_BUDGET);
  const prospects = await gatherProspects(subjects, 'extended', workshop, rejections, {});
  rejections.checkStrictly();
  return new Market(prospects, 'benefit', workshop);
}

/** The paper's S: the size of one extended view file for each query. */
export function totalBytes({ problem: { goals, goalSizes } }: Market): number {
  return sum(goals.map((_, goal) => goalSizes.bytesOf([goal])));
}

const totals = new Map<string, number>();

/** S, worked out once for each dataset. */
export async function totalBytesOf(dataset: Dataset, graph: Graph): Promise<number> {
  const key = JSON.stringify(dataset);
  if (!totals.has(key)) totals.set(key, totalBytes(await extendedMarket(dataset, graph)));
  return totals.get(key)!;
}

/** `gview select` with its default settings, on a graph that is already loaded. */
export async function selectByDefault(
  { source, workload }: Dataset,
  graph: Graph,
  budgetBytes: number,
  folder: string,
): Promise<Report> {
  return selectViews({
    workload: await readWorkload([{ path: workload }]),
    workloadNames: [workload],
    openDatabase: async () => new EmbeddedDatabase(graph, source),
    budget: { bytes: Math.floor(budgetBytes) },
    folder,
    strict: true,
    settings: SEARCH_DEFAULTS,
    warnings: [],
  });
}
