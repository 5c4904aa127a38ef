import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileOf, graphOf, projectPath, sample } from '../../bench/data/dataset.js';
import { measureDataset } from '../../bench/experiments/queries.js';
import { compareSelectors } from '../../bench/experiments/selectors.js';
import { timeLoad } from '../../bench/gview/processes.js';
import { writePage } from '../../bench/page/page.js';
import { Peer } from '../../bench/peers/peer.js';
import { readResults } from '../../bench/results.js';
import { QUICK } from '../../bench/sizes.js';
import { select } from '../../src/index.js';
import { scratchFolder } from '../formats/graphs.js';
import { describeWith } from '../support/requirements.js';

const ONCE = { warmMs: 0, measureMs: 0, leastRuns: 1, slowMs: 1, limitMs: 60_000 };
const folder = scratchFolder()('.');
const lab = { size: { ...QUICK, jitMs: 0, timing: ONCE }, folder, log: () => {} };
const social = sample('social', 0.01);

test("the selectors' figures are those that select reports", async () => {
  const { totalBytes, budgets } = await compareSelectors(social, await graphOf(social), lab);
  const report = await select({
    workload: social.workload,
    db: social.source,
    budget: Math.floor(totalBytes / 2),
    viewKind: 'extended',
    algorithm: 'kaskade',
    out: join(folder, 'views'),
  });
  // A header holds the budget, whose digits differ.
  expect(totalBytes / report.candidateBytes).toBeCloseTo(1, 3);
  expect(budgets.at(-1).extended.kaskade.coverage).toBe(report.coverage);
});

describeWith(['linux'], "a load's peak memory", () => {
  test("leaves out the benchmark's own", async () => {
    const ballast = Buffer.alloc(600e6, 1);
    const { peakBytes } = await timeLoad(await fileOf(social, folder));
    expect(peakBytes).toBeGreaterThan(0);
    expect(peakBytes).toBeLessThan(ballast.length);
  });
});

test('docs/benchmarks.md is what the saved results give', () => {
  writePage(readResults(projectPath('bench/results')), folder);
  expect(readFileSync(projectPath('docs/benchmarks.md'), 'utf8')).toBe(
    readFileSync(join(folder, 'benchmarks.md'), 'utf8'),
  );
});

test('a page with no results meets no target', () => {
  writePage({}, folder);
  expect(readFileSync(join(folder, 'benchmarks.md'), 'utf8')).not.toMatch(/\| met \||undefined|\{\{/);
});

describeWith(['java'], 'with TinkerGraph', () => {
  const withPeer = (use) => Peer.with('tinkergraph', { folder, flags: ['-XX:TieredStopAtLevel=1'] }, use);

  test('every view method gives the same rows, and the tighter is the smaller', async () => {
    const { queries, overheads } = await withPeer((peer) => measureDataset(social, peer, lab));
    for (const { timings } of queries)
      expect(new Set(Object.values(timings).map(({ digest }) => digest)).size).toBe(1);
    expect(queries.filter(({ rows }) => rows > 0).length).toBeGreaterThan(8);
    expect(overheads.tight.bytes).toBeLessThan(overheads.extended.bytes);
    expect(overheads.extendedStar.bytes).toBeLessThan(overheads.extended.bytes);
    expect(overheads.extended.bytes).toBeLessThan(overheads.subgraph.bytes);
  });

  test('an endless query is stopped, and the next one runs', () =>
    withPeer(async (peer) => {
      await peer.load('graph', { file: await fileOf(social, folder), longIds: true, indexes: [] });
      const endless = "g.V().hasLabel('person').repeat(__.both('knows').simplePath()).count()";
      expect(await peer.time('graph', endless, { ...ONCE, limitMs: 200 })).toEqual({
        ms: 200,
        stopped: true,
      });
      expect((await peer.time('graph', 'g.V().limit(3)', ONCE)).digest).toMatch(/^3:/);
    }));
});
