import { VIEW_KINDS } from '../../src/report/report.js';
import { SELECTORS } from '../../src/selection/selectors.js';
import { scratchFolder } from '../formats/graphs.js';
import { checkNeeds, checkViews } from './differential.js';

const scratch = scratchFolder();

/** Set GVIEW_DIFFERENTIAL=20 for a run that is twenty times as long. */
const LENGTH = Number(process.env.GVIEW_DIFFERENTIAL ?? 1);
const TIMEOUT_MS = 300_000 * LENGTH;

const seeds = (first: number, count: number) => Array.from({ length: count }, (_, at) => first + at);

test(
  'a query gives the same rows on any subgraph that holds its needs',
  () => {
    const results = seeds(0, 1200 * LENGTH).map((seed) => checkNeeds(seed));
    expect(results.flatMap(({ faults }) => faults)).toEqual([]);
    expect(results.filter(({ hasRows }) => hasRows).length).toBeGreaterThan(results.length / 2);
  },
  TIMEOUT_MS,
);

const settings = VIEW_KINDS.flatMap((viewKind) =>
  Object.keys(SELECTORS).map((algorithm) => ({ viewKind, algorithm })),
);

test.each(settings.map((each, at) => ({ ...each, at })))(
  'what $viewKind views from $algorithm are said to answer, they answer as the graph does',
  async ({ viewKind, algorithm, at }) => {
    const results = [];
    for (const seed of seeds(at * 100_000, (algorithm === 'gga' ? 15 : 4) * LENGTH)) {
      results.push(await checkViews(seed, scratch('views'), { viewKind, algorithm }));
    }
    expect(results.flatMap(({ faults }) => faults)).toEqual([]);
    // The further queries must fall on both sides, or they would test nothing.
    expect(results.some(({ accepted }) => accepted > 0)).toBe(true);
    expect(results.some(({ refused }) => refused > 0)).toBe(true);
  },
  TIMEOUT_MS,
);

describe('the check finds a rule that is broken on purpose', () => {
  const brokenRules = {
    'a vertex with no edges is never needed': (needs) =>
      needs.filter(({ context }) => context.edges.length > 0),
    'an undirected edge is needed in one direction': (needs) =>
      needs.map((need) => ({
        ...need,
        context: { ...need.context, edges: need.context.edges.map((edge) => ({ ...edge, directed: true })) },
      })),
    'a returned element needs no properties': (needs) =>
      needs.map((need) => (need.keys === 'all' ? { ...need, keys: [] } : need)),
  };
  test.each(Object.keys(brokenRules))('%s', (rule) => {
    expect(seeds(0, 200).some((seed) => checkNeeds(seed, brokenRules[rule]).faults.length > 0)).toBe(true);
  });
});
