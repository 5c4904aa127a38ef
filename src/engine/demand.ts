import type { MatchClause, Predicate } from '../gremlin/steps.js';
import { memoized } from '../memoized.js';
import { childrenOfPlanned, planOf, type PlanStep } from './plan.js';
import { isReducing } from './step-kinds.js';
import { NEAR_END, SACK } from './trail.js';

/** What the steps from some point on read of a row. Nothing else need be computed or carried. */
export interface Demand {
  readonly value: boolean;
  /** The whole path, with every label. */
  readonly path: boolean;
  /** The newest value of each. */
  readonly labels: readonly string[];
}

export const VALUE_ONLY: Demand = { value: true, path: false, labels: [] };
const NOTHING: Demand = { value: false, path: false, labels: [] };
const WHOLE_PATH: Demand = { value: true, path: true, labels: [] };

export function reading(labels: readonly string[]): Demand {
  return { value: true, path: false, labels };
}

export function joinDemands(a: Demand, b: Demand): Demand {
  if (b === VALUE_ONLY) return a.value ? a : { value: true, path: a.path, labels: a.labels };
  const labels = [...a.labels, ...b.labels.filter((label) => !a.labels.includes(label))];
  return { value: a.value || b.value, path: a.path || b.path, labels };
}

/** What a traversal reads of its input, if only the values of its results are used. */
export function demandOf(traversal: readonly PlanStep[]): Demand {
  return planOf(traversal).reduceRight((after, step) => demandBefore(step, after), VALUE_ONLY);
}

export function demandBefore(step: PlanStep, after: Demand): Demand {
  switch (step.op) {
    case 'as': {
      const labels = after.labels.filter((label) => !step.labels.includes(label));
      const value = after.value || after.path || labels.length < after.labels.length;
      return { value, path: after.path, labels };
    }
    case 'merge':
      return after;
    case 'recall':
      return { value: false, path: after.path, labels: joinDemands(after, readsOf(step)).labels };
    default:
      if (!isReducing(step)) return joinDemands(after, readsOf(step));
      return step.op === 'count' ? NOTHING : readsOf(step);
  }
}

/** What the step itself and its children read. */
export const readsOf = memoized((step: PlanStep): Demand =>
  childrenOfPlanned(step).map(demandOf).reduce(joinDemands, ownReads(step)),
);

function ownReads(step: PlanStep): Demand {
  switch (step.op) {
    case 'path':
    case 'simplePath':
    case 'cyclicPath':
    case 'tree':
    case 'otherV':
    case 'selectBy':
      return WHOLE_PATH;
    case 'select':
      return step.pop === 'last' ? reading(step.labels) : WHOLE_PATH;
    case 'dedup':
      return reading(step.labels);
    case 'expect':
    case 'recall':
    case 'rejoin':
      return reading([step.label]);
    case 'toVertices':
      return step.target === undefined ? VALUE_ONLY : reading([step.target]);
    case 'where':
      return reading([...(step.start === null ? [] : [step.start]), ...labelsIn(step.predicate)]);
    case 'math':
    case 'format':
      return reading(step.variables.filter((name) => name !== '_'));
    case 'match':
      return reading(step.clauses.flatMap(clauseLabels));
    case 'farEnd':
      return reading([NEAR_END]);
    case 'sack':
    case 'updateSack':
      return reading([SACK]);
    case 'barrier':
      return step.normSack ? reading([SACK]) : VALUE_ONLY;
    default:
      return VALUE_ONLY;
  }
}

/** The labels that the predicate of a `where` names, one for each comparison. */
export function labelsIn(predicate: Predicate): string[] {
  if ('parts' in predicate) return predicate.parts.flatMap(labelsIn);
  if ('part' in predicate) return labelsIn(predicate.part);
  if ('type' in predicate) return [predicate.type];
  return [String('operand' in predicate ? predicate.operand : predicate.operands[0])];
}

/** The labels at the starts and ends of a clause. */
export function clauseLabels(clause: MatchClause): readonly string[] {
  if (clause.kind === 'bind') return clause.end === null ? [clause.start] : [clause.start, clause.end];
  return clause.kind === 'filter' ? clause.reads : clause.clauses.flatMap(clauseLabels);
}
