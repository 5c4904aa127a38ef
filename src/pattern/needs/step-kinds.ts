import { allSteps } from '../../gremlin/children.js';
import type { MatchClause, Step, Traversal } from '../../gremlin/steps.js';
import { operandsOf } from './narrowing.js';

/** It turns all its rows into one, and may make that one from none. */
export function isReducing(step: Step): boolean {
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

/** What it does depends on rows that a later step may drop, or outlives them. */
function isFence(step: Step): boolean {
  switch (step.op) {
    case 'range':
    case 'tail':
    case 'sample':
    case 'dedup':
    case 'order':
      return step.scope === 'global';
    case 'barrier':
    case 'inject':
    case 'coin':
    case 'timeLimit':
    case 'fail':
      return true;
    default:
      return isReducing(step) || sideEffectOf(step) !== null;
  }
}

export function holdsFence(traversal: Traversal): boolean {
  return allSteps(traversal).some(isFence);
}

/** The name of the side effect that a step fills. */
export function sideEffectOf(step: Step): string | null {
  return 'into' in step ? step.into : null;
}

/** The step labels that are set anywhere in a traversal. */
export function labelsSetIn(traversal: Traversal): string[] {
  return allSteps(traversal).flatMap((step) =>
    step.op === 'as'
      ? step.labels
      : step.op === 'match'
        ? [step.start, ...step.clauses.flatMap(endLabels)]
        : [],
  );
}

export function endLabels(clause: MatchClause): string[] {
  if (clause.kind === 'bind') return clause.end === null ? [] : [clause.end];
  return clause.kind === 'filter' ? [] : clause.clauses.flatMap(endLabels);
}

/** The names that one step looks up among a row's map keys, side effects and step labels. */
export function namesReadBy(step: Step): readonly string[] {
  switch (step.op) {
    case 'select':
    case 'dedup':
      return step.labels;
    case 'sameAs':
      return [step.label];
    case 'where':
      return [step.start, ...operandsOf(step.predicate)].filter((name) => typeof name === 'string');
    case 'math':
    case 'format':
      return step.variables.filter((name) => name !== '_');
    default:
      return [];
  }
}
