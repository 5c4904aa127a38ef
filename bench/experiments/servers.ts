import { startServer } from '../../servers/server.js';
import { select } from '../../src/index.js';
import { graphOf, queriesOf, sample } from '../data/dataset.js';
import { totalBytesOf } from '../gview/selecting.js';
import { inTurn, newFolder, type Lab } from '../lab.js';
import { timedAsync } from '../measure/stopwatch.js';
import { startKeysOf } from '../peers/graph-file.js';

const KINDS = ['tinkergraph', 'sqlg'] as const;

export interface ServerResult {
  readonly kind: (typeof KINDS)[number];
  readonly ms: number;
  readonly coverage: number;
  readonly speedup: number;
}

/** `select` at S/2 with a Gremlin Server as the database. It compares each answered query's rows with the server's. */
export async function measureServers(lab: Lab): Promise<ServerResult[]> {
  const dataset = sample('social', lab.size.scale);
  const graph = await graphOf(dataset);
  const budget = Math.floor((await totalBytesOf(dataset, graph)) / 2);
  const graphs = { g: { graph, indexes: startKeysOf(await queriesOf(dataset)) } };
  return inTurn(KINDS, async (kind) => {
    const server = await startServer(kind, { graphs, onProgress: lab.log });
    try {
      const { result: report, ms } = await timedAsync(() =>
        select({ workload: dataset.workload, db: server.url, budget, out: newFolder(lab) }),
      );
      const failed = report.queries.find(({ status }) => status === 'failed');
      if (failed) throw new Error(`${failed.name} failed on ${kind}: ${failed.reason}`);
      return { kind, ms, coverage: report.coverage, speedup: report.speedup };
    } finally {
      await server.stop();
    }
  });
}
