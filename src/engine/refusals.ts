import { allSteps, childrenOf } from '../gremlin/children.js';
import { QueryError } from '../gremlin/source.js';
import type { Query, Step, StepOf, Traversal } from '../gremlin/steps.js';
import { located, unsupported } from './site.js';
import { isBarrier, isReducing } from './step-kinds.js';

/** Refuses, on any graph, a query whose rows the engine could not give just as TinkerGraph does. */
export function refuseInexact(query: Query, everyStep: readonly Step[]): void {
  if (query.parameters.length > 0) {
    const message = `the parameter ${query.parameters[0]} has no value`;
    throw new QueryError('invalid', message, query.syntax.span, 'give it one, with @param or a binding');
  }
  for (const step of everyStep) if (step.op === 'repeat') checkLoop(step, everyStep);
  if (query.bulk && !query.sack?.merge) return;
  const merging = [query.steps, ...everyStep.flatMap(childrenOf)].map(hiddenMergeIn).find(Boolean);
  if (merging === undefined) return;
  const what = `${query.bulk ? 'merging sacks' : 'withBulk(false)'} where the optimiser decides which rows meet`;
  throw located(unsupported(what), merging.span);
}

function checkLoop({ body, times }: StepOf<'repeat'>, everyStep: readonly Step[]): void {
  const forbidden = body.find((step) => step.op === 'inject' || isReducing(step));
  if (forbidden !== undefined) {
    const message = `${forbidden.op}() cannot be used directly inside repeat()`;
    throw new QueryError('invalid', message, forbidden.span, 'wrap it in local() or map()');
  }
  // TinkerPop gives the reduced row a new loop counter, so that such a loop may never end.
  const reducer = reducerIn(body);
  if (reducer) throw located(unsupported(`${reducer.op}() in a branch inside repeat()`), reducer.span);
  const retractsLabels =
    times === null && !everyStep.some(({ op }) => /^(path|simplePath|cyclicPath|tree|otherV)$/.test(op));
  const lost = retractsLabels ? readOfLostLabel(body) : undefined;
  if (lost === undefined) return;
  const what = 'this select(), whose label TinkerPop forgets from one loop to the next,';
  throw located(unsupported(what, 'bound the loop with times()'), lost.span);
}

/**
 * PathRetractionStrategy lets a step of a loop's body drop a label that only a child of an earlier
 * step reads. That child then silently gets fewer values of the label than the path had.
 */
function readOfLostLabel(body: Traversal): Step | undefined {
  const last = body.findLastIndex(({ op }) => op === 'select' || op === 'where');
  const kept = [...body, ...allSteps(body.slice(last))].flatMap((step) =>
    step.op === 'select' ? step.labels : [],
  );
  return allSteps(body.slice(0, Math.max(last, 0))).find(
    (step) =>
      step.op === 'select' && step.pop !== 'last' && step.labels.some((label) => !kept.includes(label)),
  );
}

function reducerIn(traversal: Traversal): Step | undefined {
  const branches = traversal.flatMap((step) => (step.op === 'union' ? step.children : []));
  return traversal.find(isReducing) ?? branches.map(reducerIn).find(Boolean);
}

const FLAT_MAPS = /^(V|E|toVertices|edgeEnds|values|properties|unfold|flatMap|coalesce)$/;

/** A step at which TinkerGraph may merge rows, though the query has no `barrier()` there. */
function hiddenMergeIn(traversal: Traversal): Step | undefined {
  const steps = traversal.filter(({ op }) => op !== 'as');
  const flatMaps = steps.filter(
    (step) => FLAT_MAPS.test(step.op) && !('ids' in step && step.ids?.length === 1),
  );
  return steps.find((step, at) => {
    if (step.op === 'repeat' || step.op === 'match') return true;
    if (isBarrier(step) && !isReducing(step)) return !/^(barrier|range|dedup)$/.test(step.op);
    const next = steps.at(at + 1);
    return flatMaps.indexOf(step) > 0 && next !== undefined && !isBarrier(next);
  });
}
