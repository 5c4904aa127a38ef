import { compareOnBoth } from '../../src/advisor/compare-rows.js';
import { run } from '../../src/engine/run.js';
import { QueryError } from '../../src/gremlin/source.js';
import { parseQuery } from '../../src/gremlin/resolve.js';
import { needsOf } from '../../src/pattern/needs.js';
import { Random } from '../../src/random.js';
import { generateGraph, generatePatternQuery, generateQuery } from '../support/generate.js';
import { describeWith } from '../support/requirements.js';
import { useRemote, useServer } from '../support/servers.js';

const SEEDS = Array.from({ length: 10 }, (_, at) => at + 1);
const QUERIES_PER_GRAPH = 50;

/** TinkerPop's optimiser puts `limit(0)` before this count, so the server says 0 for any graph. */
const MISCOUNTED = '.count().is(gte(0))';

const graphOf = (seed) => generateGraph(new Random(seed), { exotic: seed % 2 === 0 });

/** Generated queries that end soon, with no error and few rows. */
function* queriesOn(graph, seed, count) {
  const random = new Random(seed);
  while (count > 0) {
    const text = random.chance(0.2) ? generatePatternQuery(random) : generateQuery(random);
    if (text.endsWith(MISCOUNTED)) continue;
    try {
      const query = parseQuery(text);
      const slices = needsOf(query);
      const { rows } = run(graph, query, { workLimit: 5000 });
      if (rows.length > 500) continue;
      count--;
      yield { text, query, slices, hasRows: rows.length > 0 };
    } catch (error) {
      if (!(error instanceof QueryError)) throw error;
    }
  }
}

describeWith(['java'], 'generated queries on a real TinkerGraph', () => {
  const server = useServer('tinkergraph', () => ({
    graphs: Object.fromEntries(SEEDS.map((seed) => [`g${seed}`, { graph: graphOf(seed) }])),
  }));
  const openRemote = useRemote();
  const open = (seed) => openRemote(server.url, { traversalSource: `g${seed}` });
  const differenceOf = async (query, graph, database) => {
    const comparison = await compareOnBoth(query, graph, database).catch((error) => ({
      reason: error.message,
    }));
    return comparison.reason;
  };

  test.each(SEEDS)("give the embedded engine's rows, on graph %i", async (seed) => {
    const [graph, database] = [graphOf(seed), await open(seed)];
    const queries = [...queriesOn(graph, 100 + seed, QUERIES_PER_GRAPH)];
    const differences = [];
    for (const { text, query } of queries) {
      const difference = await differenceOf(query, graph, database);
      if (difference !== undefined) differences.push(`${text}: ${difference}`);
    }
    // TinkerPop's optimiser makes the odd valid query fail, and then there are no rows to compare.
    const failures = differences.filter((difference) => difference.includes('failed on the server'));
    expect(differences).toEqual(failures.slice(0, 1));
    expect(queries.filter(({ hasRows }) => hasRows).length).toBeGreaterThan(QUERIES_PER_GRAPH / 4);
  });

  test('leave out one shape, which TinkerGraph gets wrong', async () => {
    const [database, query] = [await open(1), parseQuery(`g.V()${MISCOUNTED}`)];
    expect(await database.run(query)).toEqual([0n]);
    expect(run(graphOf(1), query).rows).toEqual(await database.run(parseQuery('g.V().count()')));
  });

  test.each(SEEDS)('are answered by what is fetched for them, on graph %i', async (seed) => {
    const graph = graphOf(seed);
    const onWhole = { run: async (query) => run(graph, query).rows };
    for (const { text, query, slices } of queriesOn(graph, 200 + seed, 10)) {
      const fetched = await (await open(seed)).fetch([slices]);
      expect([text, ...fetched.givenUp, await differenceOf(query, fetched.graph, onWhole)]).toEqual([
        text,
        undefined,
      ]);
    }
  });
});
