import { fileOf, graphOf, sample, SAMPLES, type Dataset } from '../data/dataset.js';
import { timeCommand, timeLoad } from '../gview/processes.js';
import { totalBytesOf } from '../gview/selecting.js';
import { inTurn, newFolder, type Lab } from '../lab.js';
import { writeGenerated } from './selectors.js';

/** Each time is that of a whole process. `small` is a tenth of `large`. */
export interface ScalingResult {
  readonly dataset: string;
  readonly loadMs: number;
  readonly graphMs: { readonly small: number; readonly large: number };
  readonly queriesMs: { readonly small: number; readonly large: number };
}

/** `gview select` from a GraphML file, as the graph grows and as the workload does. */
export function measureScaling(lab: Lab): Promise<ScalingResult[]> {
  const { scale, generatedScale, generatedQueries } = lab.size;
  return inTurn(SAMPLES, async (name) => {
    const [large, base] = [sample(name, scale), sample(name, generatedScale)];
    const withQueries = async (count: number): Promise<number> =>
      timeSelect({ ...base, workload: writeGenerated(await graphOf(base), count, lab) }, lab);
    return {
      dataset: name,
      loadMs: (await timeLoad(await fileOf(large, lab.folder))).processMs,
      graphMs: {
        small: await timeSelect(sample(name, scale / 10), lab),
        large: await timeSelect(large, lab),
      },
      queriesMs: {
        small: await withQueries(generatedQueries),
        large: await withQueries(10 * generatedQueries),
      },
    };
  });
}

/** At S/6, which is too little for every query, so that there is a search to make and to bound. */
async function timeSelect(dataset: Dataset, lab: Lab): Promise<number> {
  const budget = Math.floor((await totalBytesOf(dataset, await graphOf(dataset))) / 6);
  const file = await fileOf(dataset, lab.folder);
  const ms = await timeCommand(
    'select',
    dataset.workload,
    '--db',
    file,
    '--budget',
    `${budget}`,
    '--out',
    newFolder(lab),
  );
  lab.log(`${dataset.source}: ${Math.round(ms)} ms`);
  return ms;
}
