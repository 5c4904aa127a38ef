import { ValueMap } from '../../gremlin/collections.js';
import type { MatchClause, Step } from '../../gremlin/steps.js';
import { ValueError } from '../../gremlin/value-error.js';
import type { Value } from '../../gremlin/values.js';
import { clauseLabels, joinDemands, reading, readsOf, type Demand } from '../demand.js';
import { labelsBoundBy, planMatch } from '../match-plan.js';
import type { PlanStep, PlanStepOf } from '../plan.js';
import type { Push, Scope, Site, StepCompilers } from '../site.js';
import { Mark, recall } from '../trail.js';

export const matchSteps: StepCompilers<'match' | 'recall' | 'rejoin'> = {
  match(step, site) {
    const { labels } = site.run;
    const starts = step.clauses.flatMap(startLabels);
    const names = [...new Set([...starts, ...step.clauses.flatMap(endLabels)])];
    const givesMap = site.after.path || (site.after.value && !ignoresMap(site, step.following ?? []));
    const after = givesMap ? joinDemands(site.after, reading(names)) : { ...site.after, value: false };
    const finish = givesMap ? bindings(site, names) : withoutValue(site.next);
    const solve = solver(
      step,
      site,
      site.scope,
      [...step.clauses, ...earlyFilters(site, step, names)],
      finish,
      after,
    );
    const startSlots = starts.map((label) => labels.slotOf(label));
    const defaultSlot = labels.slotOf(step.start);
    return site.guard((value, bulk, trail) => {
      for (let at = 0; at < startSlots.length; at++) {
        if (recall(trail, startSlots[at]) !== undefined) return solve(value, bulk, trail);
      }
      return solve(value, bulk, new Mark(defaultSlot, value, trail));
    });
  },

  recall({ label }, { run, advance }) {
    const slot = run.labels.slotOf(label);
    return (_, bulk, trail) => advance(recall(trail, slot)!, bulk, trail);
  },

  rejoin({ label }, site) {
    const slot = site.run.labels.slotOf(label);
    return site.filter((value, trail) => site.same(value, recall(trail, slot)!));
  },
};

function startLabels(clause: MatchClause): readonly string[] {
  if ('clauses' in clause) return clause.clauses.flatMap(startLabels);
  return clause.kind === 'bind' ? [clause.start] : [];
}

function endLabels(clause: MatchClause): readonly string[] {
  if ('clauses' in clause) return clause.clauses.flatMap(endLabels);
  return clause.kind === 'bind' && clause.end !== null ? [clause.end] : [];
}

/** Whether a step reads only labels, and finds in the trail just what it would in the map of bindings. */
function readsOnlyLabels(site: Site, step: PlanStep): boolean {
  const isOfLabels =
    (step.op === 'where' && step.start !== null) ||
    (step.op === 'dedup' && step.labels.length > 0) ||
    (step.op === 'select' && step.pop === 'last');
  return isOfLabels && !readsOf(step).labels.some((label) => site.run.sideEffects.has(label));
}

/** Whether the map of bindings is replaced before anything looks at it. */
function ignoresMap(site: Site, following: readonly PlanStep[]): boolean {
  for (const step of following) {
    if (step.op === 'count') return step.scope === 'global';
    if (step.op === 'range' && step.scope === 'global') continue;
    if (!readsOnlyLabels(site, step)) return false;
    if (step.op === 'select') return true;
  }
  return false;
}

/** Copies of the comparisons of labels that follow a match, to drop rows as soon as they are bound. */
function earlyFilters(
  site: Site,
  { following = [], clauses }: PlanStepOf<'match'>,
  names: readonly string[],
): MatchClause[] {
  const filters: MatchClause[] = [];
  if (clauses.some((clause) => 'clauses' in clause)) return filters;
  for (const step of following) {
    if (step.op !== 'where' || !readsOnlyLabels(site, step) || !/^n?eq$/.test(step.predicate.op)) break;
    const reads = readsOf(step).labels;
    if (step.by.length > 0 || !reads.every((label) => names.includes(label))) break;
    const { span } = step;
    // The row is set to a constant, since a map at the end of a clause would hide labels with its keys.
    const body: Step[] = [{ op: 'constant', value: null, span }, step];
    filters.push({ kind: 'filter', reads, body });
  }
  return filters;
}

function withoutValue(next: Push): Push {
  return (_, bulk, trail) => next(null, bulk, trail);
}

function bindings(site: Site, names: readonly string[]): Push {
  const slots = names.map((name) => site.run.labels.slotOf(name));
  return site.map((_, trail) => {
    const values = slots.map((slot) => recall(trail, slot));
    if (!values.includes(undefined)) return ValueMap.of(names, values as Value[]);
    return ValueMap.of(
      names.filter((_, at) => values[at] !== undefined),
      values.filter((value) => value !== undefined),
    );
  });
}

/** Runs the clauses in an order that is planned once for each set of labels that rows arrive with. */
function solver(
  step: PlanStepOf<'match'>,
  site: Site,
  outer: Scope,
  clauses: readonly MatchClause[],
  next: Push,
  after: Demand,
): Push {
  const { run } = site;
  const names = [
    ...new Set(clauses.flatMap((clause) => [...clauseLabels(clause), ...labelsBoundBy(clause)])),
  ];
  const slots = names.map((name) => run.labels.slotOf(name));
  const plans: { isBound: readonly boolean[]; push: Push; scope: Scope }[] = [];
  outer.onEnd(() => plans.forEach(({ scope }) => scope.end()));

  function compilePlan(bound: readonly string[], scope: Scope): Push {
    const { steps, choice, rest } = planMatch(run.graph, clauses, bound, step.span);
    if (choice === null && rest.length === 0) return run.compile(steps, next, after, scope);
    const everything = joinDemands(after, readsOf(step));
    if (choice === null) return run.compile(steps, unsolvable, everything, scope);
    const afterChoice = solver(step, site, scope, rest, next, after);
    const branches = choice.map((branch) => solver(step, site, scope, [branch], afterChoice, everything));
    const choose: Push = (value, bulk, trail) => {
      run.meter.spend(branches.length);
      return branches.every((branch) => branch(value, bulk, trail));
    };
    return run.compile(steps, choose, everything, scope);
  }

  return (value, bulk, trail) => {
    search: for (const { isBound, push } of plans) {
      for (let at = 0; at < slots.length; at++) {
        if (isBound[at] !== (recall(trail, slots[at]) !== undefined)) continue search;
      }
      return push(value, bulk, trail);
    }
    const isBound = slots.map((slot) => recall(trail, slot) !== undefined);
    const scope = outer.inner();
    run.meter.spend(clauses.length ** 2);
    const push = compilePlan(
      names.filter((_, at) => isBound[at]),
      scope,
    );
    plans.push({ isBound, push, scope });
    return push(value, bulk, trail);
  };
}

function unsolvable(): never {
  throw new ValueError(
    'the match() pattern is unsolvable',
    'start each clause at a label that another one binds',
  );
}
