import { mkdirSync, rmSync } from 'node:fs';
import { bagDifference } from '../../src/advisor/compare-rows.js';
import { run } from '../../src/engine/run.js';
import { induce } from '../../src/graph/subgraph.js';
import { prefixOf } from '../../src/gremlin/bind.js';
import { parseQuery } from '../../src/gremlin/resolve.js';
import { QueryError } from '../../src/gremlin/source.js';
import { Matcher } from '../../src/pattern/matcher.js';
import { needsOf } from '../../src/pattern/needs.js';
import { orderDependence } from '../../src/pattern/order-dependence.js';
import { subgraphOf } from '../../src/pattern/subgraph-of.js';
import { Random } from '../../src/random.js';
import { Prover } from '../../src/views/prover.js';
import { readViewFiles, ViewLoader } from '../../src/views/view-set.js';
import { generateGraph, generatePatternQuery, generateQuery, varyQuery } from '../support/generate.js';
import { selectOn } from '../support/views.js';

const rowsOf = (graph, query) => run(graph, query, { workLimit: 200_000 }).rows;

/** The query with its rows and needs, or null if it raises an error or is unsupported. */
function tryOut(graph, text) {
  try {
    const query = parseQuery(text);
    return { text, query, rows: rowsOf(graph, query), needs: needsOf(query) };
  } catch (error) {
    if (error instanceof QueryError) return null;
    throw new Error(`${text}: ${error.stack}`);
  }
}

function usable(graph, write) {
  for (;;) {
    const trial = tryOut(graph, write());
    if (trial) return trial;
  }
}

/** How the rows on `views` differ from those on the graph, as far as Gremlin fixes them. */
function differenceOn(views, graph, { query, rows }) {
  const dependence = orderDependence(query);
  try {
    if (dependence === null) return bagDifference(rowsOf(views, query), rows);
    const prefix = prefixOf(query, dependence.stepIndex);
    if (dependence.stepIndex === 0) return null;
    return bagDifference(rowsOf(views, prefix), rowsOf(graph, prefix), { properties: false });
  } catch (error) {
    return `${error.message}`;
  }
}

/**
 * Runs one generated query on the subgraph of its needs, alone and with another query's beside it.
 * Those subgraphs keep the graph's order, so even a query that depends on it must give equal rows.
 * `bend` may falsify the needs.
 */
export function checkNeeds(seed: number, bend = (needs) => needs) {
  const random = new Random(seed);
  const graph = generateGraph(random, { exotic: seed % 3 === 0 });
  const [trial, neighbour] = [0, 1].map(() => usable(graph, () => generateQuery(random)));
  const matcher = new Matcher(graph);
  const faults = [[], neighbour.needs].flatMap((beside) => {
    const views = induce(graph, subgraphOf(matcher, [...bend(trial.needs), ...beside]));
    // `match()` may take rows in another order on another graph.
    const isPlanned = /match\(/.test(trial.text) && orderDependence(trial.query) !== null;
    const exact = () => {
      try {
        return bagDifference(rowsOf(views, trial.query), trial.rows);
      } catch (error) {
        return error.message;
      }
    };
    const difference = differenceOn(views, graph, trial) ?? (isPlanned ? null : exact());
    return difference === null ? [] : [`seed ${seed}: ${trial.text}: ${difference}`];
  });
  return { faults, hasRows: trial.rows.length > 0 };
}

/**
 * Selects views for a generated workload, writes them and reads them back. Whatever they are then
 * said to answer must have the graph's rows, on the views of the proof and on all of them.
 */
export async function checkViews(seed: number, folder: string, settings = {}) {
  const random = new Random(seed);
  const graph = generateGraph(random, { exotic: seed % 3 === 0 });
  const write = () => (random.chance(0.25) ? generatePatternQuery(random) : generateQuery(random));
  const workload = Array.from({ length: 2 + random.below(4) }, () => usable(graph, write));
  const further = Array.from({ length: 40 }, () =>
    tryOut(graph, random.chance(0.85) ? varyQuery(random, random.pick(workload).text) : write()),
  ).filter((trial) => trial !== null && !workload.some(({ text }) => text === trial.text));

  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  const isAmple = random.chance(0.6);
  const bytes = isAmple ? 1e9 : 1500 + random.below(5000);
  const report = await selectOn(
    graph,
    workload.map(({ text }) => text),
    folder,
    { ...settings, generations: 5, seed, bytes },
  );
  const files = report.views.length > 0 ? await readViewFiles([folder], () => {}) : [];
  const faults = [];
  if (files.reduce((sum, file) => sum + file.bytes, 0) > bytes) faults.push('the views are over budget');

  const [prover, loader] = [new Prover(files), new ViewLoader()];
  let accepted = 0;
  for (const [position, trial] of [...workload, ...further].entries()) {
    const proof = prover.prove(trial.query);
    const isAnswerable = proof.kind === 'answerable';
    if (position < workload.length) {
      const isReported = report.queries[position].status === 'answered';
      if (isReported !== isAnswerable) faults.push(`${trial.text}: the report and the proof disagree`);
      if (isAmple && !isAnswerable) faults.push(`${trial.text}: its own view does not answer it`);
    } else if (isAnswerable) accepted++;
    else proof.explain();
    for (const views of isAnswerable ? [proof.views, files] : []) {
      const difference = differenceOn(await loader.union(views), graph, trial);
      if (difference !== null)
        faults.push(
          `${trial.text}: ${difference}; the workload: ${workload.map(({ text }) => text).join(' ; ')}`,
        );
    }
  }
  return {
    faults: faults.map((fault) => `seed ${seed}: ${fault}`),
    accepted,
    refused: further.length - accepted,
  };
}
