import { allSteps } from '../gremlin/children.js';
import type { Traversal } from '../gremlin/steps.js';
import type { PlanStep } from './plan.js';

/** The side effect that a step fills. */
export function filledBy(step: PlanStep): string | null {
  return 'into' in step ? step.into : null;
}

/** Whether a step makes one fresh row from all its input. */
export function isReducing(step: PlanStep): boolean {
  switch (step.op) {
    case 'count':
    case 'sum':
    case 'mean':
    case 'min':
    case 'max':
      return step.scope === 'global';
    case 'group':
    case 'groupCount':
    case 'tree':
      return step.into === null;
    default:
      return step.op === 'fold' || step.op === 'cap';
  }
}

/** Whether a step picks or orders rows by looking across them. */
export function isSelecting(step: PlanStep): boolean {
  switch (step.op) {
    case 'range':
    case 'tail':
    case 'sample':
    case 'dedup':
    case 'order':
      return step.scope === 'global';
    default:
      return false;
  }
}

/** TinkerPop's `Barrier`. A branch or a loop that holds one takes all its input before it runs. */
export function isBarrier(step: PlanStep): boolean {
  return isReducing(step) || isSelecting(step) || step.op === 'barrier' || filledBy(step) !== null;
}

export function holdsBarrier(traversal: Traversal): boolean {
  return allSteps(traversal).some(isBarrier);
}

const FILTERS = new Set<PlanStep['op']>([
  ...(['has', 'hasNot', 'hasLabel', 'hasId', 'hasKey', 'hasValue', 'is', 'where', 'sameAs'] as const),
  ...(['filter', 'not', 'and', 'or', 'simplePath', 'cyclicPath', 'coin'] as const),
]);

export function isFilter(step: PlanStep): boolean {
  return FILTERS.has(step.op);
}

/** Whether a step's rows are some of its input, at the same place in their paths. */
export function keepsValue(step: PlanStep): boolean {
  const passesOn = step.op === 'as' || step.op === 'updateSack' || step.op === 'sideEffect';
  return passesOn || isFilter(step) || (isBarrier(step) && !isReducing(step));
}
