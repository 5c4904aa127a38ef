import { fileOf, graphOf, sample, SAMPLES, type Dataset } from '../data/dataset.js';
import { timeCommand, timeLoad } from '../gview/processes.js';
import { totalBytesOf } from '../gview/selecting.js';
import { inTurn, newFolder, type Lab } from '../lab.js';
import { writeGenerated } from './selectors.js';

/** The times of two whole processes. The small input is a tenth of the large. */
interface Growth {
  readonly small: number;
  readonly large: number;
}

export interface ScalingResult {
  readonly graphs: readonly {
    readonly dataset: string;
    readonly loadMs: number;
    readonly selectMs: Growth;
  }[];
  readonly queriesMs: Growth;
}

/** `gview select` from a GraphML file, as the graph grows and as the workload does. */
export async function measureScaling(lab: Lab): Promise<ScalingResult> {
  const { scale, generatedScale, generatedQueries } = lab.size;
  const graphs = await inTurn(SAMPLES, async (name) => {
    const [small, large] = [sample(name, scale / 10), sample(name, scale)];
    return {
      dataset: name,
      loadMs: (await timeLoad(await fileOf(large, lab.folder))).processMs,
      selectMs: { small: await timeSelect(small, small, lab), large: await timeSelect(large, large, lab) },
    };
  });
  const social = sample('social', generatedScale);
  const graph = await graphOf(social);
  const [small, large] = [1, 10].map((factor) => ({
    ...social,
    workload: writeGenerated(graph, factor * generatedQueries, lab),
  }));
  return {
    graphs,
    queriesMs: { small: await timeSelect(small, small, lab), large: await timeSelect(large, small, lab) },
  };
}

/** At a sixth of the S of `yardstick`: too little for every query, so there is a search to make and to bound. */
async function timeSelect(dataset: Dataset, yardstick: Dataset, lab: Lab): Promise<number> {
  const budget = String(Math.floor((await totalBytesOf(yardstick)) / 6));
  const flags = ['--db', await fileOf(dataset, lab.folder), '--budget', budget, '--out', newFolder(lab)];
  const ms = await timeCommand('select', dataset.workload, ...flags);
  lab.log(`${dataset.source}: ${Math.round(ms)} ms`);
  return ms;
}
