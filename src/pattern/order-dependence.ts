import { filledBy, isReducing } from '../engine/step-kinds.js';
import { allSteps, childrenOf, modulatorsOf } from '../gremlin/children.js';
import type { Query, Step, Traversal } from '../gremlin/steps.js';
import { namesReadBy } from './needs/step-kinds.js';

/** The first step at which Gremlin may leave the result to storage order or to chance. */
export interface OrderDependence {
  readonly step: Step;
  /** The top-level step that is or holds it. The rows that reach that one are the same everywhere. */
  readonly stepIndex: number;
}

/** What the rest of the query does with a traversal's results. */
interface Setting {
  /** Rows that hold the same value may still differ, in a path or a sack that something reads. */
  readonly rowsDiffer: boolean;
  readonly mergesSacks: boolean;
  /** The labels and side effects that are read while rows still flow. */
  readonly namesRead: ReadonlySet<string>;
  /** The side effects that are lists. */
  readonly lists: ReadonlySet<string>;
  /** The step that the traversal is a child of. */
  readonly parent: Step | null;
}

/** It errs towards "dependent": ties in the data cannot be seen from the query. */
export function orderDependence(query: Query): OrderDependence | null {
  const steps = allSteps(query.steps);
  const namesRead = new Set(steps.flatMap(namesReadBy));
  const labels = steps.flatMap((step) => (step.op === 'as' ? step.labels : []));
  const rowsDiffer =
    labels.some((label) => namesRead.has(label)) || steps.some(({ op }) => READS_HISTORY.has(op));
  const mergesSacks = (query.sack?.merge ?? null) !== null;
  const lists = new Set(steps.flatMap((step) => (step.op === 'aggregate' ? [step.into] : [])));
  return firstIn(query.steps, { rowsDiffer, mergesSacks, namesRead, lists, parent: null });
}

const READS_HISTORY = new Set<Step['op']>([
  'path',
  'simplePath',
  'cyclicPath',
  'tree',
  'sack',
  'match',
  'selectBy',
  'otherV',
  'loops',
]);

/** Steps that may turn one row into several, in no fixed order. */
const FANS_OUT = new Set<Step['op']>([
  ...(['V', 'E', 'toVertices', 'toEdges', 'unfold', 'inject', 'flatMap', 'local', 'optional'] as const),
  ...(['union', 'coalesce', 'ifElse', 'choose', 'branch', 'repeat', 'match'] as const),
]);

function firstIn(traversal: Traversal, setting: Setting): OrderDependence | null {
  for (const [stepIndex, step] of traversal.entries()) {
    const inner = childrenOf(step).map((child) => firstIn(child, { ...setting, parent: step }));
    const found = dependsOnOrder(traversal, stepIndex, setting)
      ? step
      : inner.find((dependence) => dependence)?.step;
    if (found) return { step: found, stepIndex };
  }
  return null;
}

function dependsOnOrder(traversal: Traversal, index: number, setting: Setting): boolean {
  const step = traversal[index];
  const [before, after] = [traversal.slice(0, index), traversal.slice(index + 1)];
  if (
    takesFirstOf(step).some((child) => !isSequenced(child, { ...setting, rowsDiffer: false, parent: step }))
  )
    return true;
  if (setting.mergesSacks && (step.op === 'sack' || step.op === 'barrier')) return true;

  const into = filledBy(step);
  const isEager = step.op === 'aggregate' && step.scope === 'global' && setting.parent === null;
  if (into !== null && !isEager && setting.namesRead.has(into)) return true;

  switch (step.op) {
    case 'coin':
    case 'sample':
    case 'timeLimit':
      return true;
    case 'order':
      return step.comparators.some(({ order }) => order === 'shuffle');
    case 'dedup':
      return (
        step.by !== null || step.labels.length > 0 || setting.rowsDiffer || isBoundedLoop(setting.parent)
      );
    case 'range':
    case 'tail':
      if (step.scope === 'local') return holdsMap(before);
      return !isSequenced(before, setting) && !onlyCounts(after, setting);
    case 'fold':
      return !isSequenced(before, { ...setting, rowsDiffer: false }) && !ignoresListOrder(after);
    case 'cap':
      return (
        step.names.some((name) => setting.lists.has(name)) &&
        !(step.names.length === 1 && ignoresListOrder(after))
      );
    case 'column':
    case 'index':
      return holdsMap(before) && !ignoresListOrder(after);
    case 'select':
      return (
        step.labels.some((name) => setting.lists.has(name)) &&
        !(step.labels.length === 1 && ignoresListOrder(after))
      );
    default:
      return false;
  }
}

/** The children of which a step uses only the first result. */
function takesFirstOf(step: Step): readonly Traversal[] {
  if (step.op === 'map' || step.op === 'combine' || step.op === 'selectBy') return childrenOf(step);
  const modulators = modulatorsOf(step).flatMap((by) => (by.kind === 'traversal' ? [by.traversal] : []));
  return step.op === 'group' && !step.value.some(isReducing) ? [...modulators, step.value] : modulators;
}

/** Whether the rows that leave these steps come in an order that the query fixes. One row does. */
function isSequenced(steps: Traversal, { rowsDiffer, parent }: Setting): boolean {
  const seesManyRows = parent !== null && SEES_MANY_ROWS.has(parent.op);
  return steps.reduce((sequenced, step, index) => {
    if (isReducing(step) || (step.op === 'inject' && index === 0 && parent === null)) return true;
    if (step.op === 'order' && step.scope === 'global') {
      const isTotal = step.comparators.some(
        ({ by }) => by.kind === 'identity' || (by.kind === 'token' && by.token === 'id'),
      );
      return sequenced || (isTotal && !rowsDiffer);
    }
    const readsSeveralKeys = (step.op === 'values' || step.op === 'properties') && step.keys.length !== 1;
    return sequenced && !FANS_OUT.has(step.op) && !readsSeveralKeys;
  }, !seesManyRows);
}

const SEES_MANY_ROWS = new Set<Step['op']>([
  'union',
  'optional',
  'ifElse',
  'choose',
  'branch',
  'repeat',
  'group',
]);

/** Whether only the number of rows matters from here on. */
function onlyCounts([next]: Traversal, { parent }: Setting): boolean {
  if (next !== undefined) return next.op === 'count' && next.scope === 'global';
  return parent !== null && ['filter', 'not', 'and', 'or'].includes(parent.op);
}

function ignoresListOrder([next]: Traversal): boolean {
  if (next === undefined) return false;
  return (
    next.op === 'unfold' || (['count', 'sum', 'mean', 'min', 'max'].includes(next.op) && !isReducing(next))
  );
}

/** Whether the row may be a map, whose entries have no fixed order, or a list made from one. */
function holdsMap(steps: Traversal): boolean {
  const makesMap = (step: Step): boolean =>
    /^(group|groupCount|cap|tree|valueMap|elementMap|propertyMap)$/.test(step.op);
  return steps.findLastIndex(makesMap) > steps.findLastIndex(({ op }) => op === 'unfold');
}

/** Which visit of a vertex comes first decides how far a bounded loop gets from it. */
function isBoundedLoop(step: Step | null): boolean {
  return step?.op === 'repeat' && step.times !== null;
}
