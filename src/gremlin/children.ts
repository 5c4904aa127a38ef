import type { By, MatchClause, Step, Traversal } from './steps.js';

/** Every `by` modulator of a step. */
export function modulatorsOf(step: Step): readonly By[] {
  switch (step.op) {
    case 'order':
      return step.comparators.map(({ by }) => by);
    case 'group':
    case 'groupCount':
      return [step.key];
    case 'choose':
    case 'branch':
      return [step.selector];
    default:
      return 'by' in step ? [step.by ?? []].flat() : [];
  }
}

/** Every traversal directly inside a step, those of its modulators included. */
export function childrenOf(step: Step): readonly Traversal[] {
  const modulators = modulatorsOf(step).flatMap((by) => (by.kind === 'traversal' ? [by.traversal] : []));
  return [...modulators, ...ownChildren(step)];
}

function ownChildren(step: Step): readonly Traversal[] {
  switch (step.op) {
    case 'group':
      return [step.value];
    case 'selectBy':
      return [step.key];
    case 'combine':
      return step.inputs.flatMap((input) => (input.kind === 'traversal' ? [input.traversal] : []));
    case 'ifElse':
      return [step.test, step.then, step.otherwise];
    case 'choose':
    case 'branch':
      return step.options.flatMap(({ when, then }) =>
        when.kind === 'traversal' ? [when.traversal, then] : [then],
      );
    case 'repeat':
      return [step.body, ...[step.until, step.emit].flatMap((loopTest) => (loopTest ? [loopTest.test] : []))];
    case 'match':
      return step.clauses.flatMap(clauseBodies);
    default:
      return 'child' in step ? [step.child] : 'children' in step ? step.children : [];
  }
}

function clauseBodies(clause: MatchClause): readonly Traversal[] {
  return 'body' in clause ? [clause.body] : clause.clauses.flatMap(clauseBodies);
}

/** Every step of a traversal at any depth, each before its children. */
export function allSteps(traversal: Traversal): Step[] {
  return traversal.flatMap((step) => [step, ...childrenOf(step).flatMap(allSteps)]);
}
