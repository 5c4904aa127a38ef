import type { Graph } from '../../src/graph/graph.js';
import { induce } from '../../src/graph/subgraph.js';
import type { Query } from '../../src/gremlin/steps.js';
import { Matcher } from '../../src/pattern/matcher.js';
import { needsOf } from '../../src/pattern/needs.js';
import { subgraphOf } from '../../src/pattern/subgraph-of.js';
import { Prover } from '../../src/views/prover.js';
import { readViewFiles, ViewLoader } from '../../src/views/view-set.js';
import type { Dataset } from '../data/dataset.js';
import { inTurn, newFolder, type Lab } from '../lab.js';
import { selectByDefault, totalBytesOf } from './selecting.js';

/** Selects with a budget of S, reads the folder back, and gives the cut that `serve` runs each query on. */
export async function cutsOfFolder(
  dataset: Dataset,
  graph: Graph,
  queries: readonly Query[],
  lab: Lab,
): Promise<Graph[]> {
  const folder = newFolder(lab);
  await selectByDefault(dataset, graph, await totalBytesOf(dataset, graph), folder);
  const [prover, loader] = [new Prover(await readViewFiles([folder], lab.log)), new ViewLoader()];
  return inTurn(queries, async (query) => {
    const proof = prover.prove(query);
    if (proof.kind === 'unproven')
      throw new Error(`the folder leaves out a query: ${proof.explain().reason}`);
    const views = await loader.union(proof.views);
    return induce(views, subgraphOf(new Matcher(views), needsOf(query)));
  });
}
