import { isBarrier } from '../../engine/step-kinds.js';
import { allSteps } from '../../gremlin/children.js';
import { operandsOf } from '../../gremlin/resolve/predicate.js';
import type { MatchClause, Step, Traversal } from '../../gremlin/steps.js';

/** What it does depends on rows that a later step may drop, or outlives them. */
function isFence(step: Step): boolean {
  return isBarrier(step) || ['inject', 'coin', 'timeLimit', 'fail'].includes(step.op);
}

export function holdsFence(traversal: Traversal): boolean {
  return allSteps(traversal).some(isFence);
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
