import type { Graph } from '../graph/graph.js';
import { allSteps, childrenOf } from '../gremlin/children.js';
import type { Query, Step } from '../gremlin/steps.js';
import type { Value } from '../gremlin/values.js';
import { memoized } from '../memoized.js';
import { Random } from '../random.js';
import { compile } from './compile.js';
import { demandOf, VALUE_ONLY } from './demand.js';
import { Elements } from './elements.js';
import { DEFAULT_WORK_LIMIT, Meter } from './meter.js';
import { refuseInexact } from './refusals.js';
import { SideEffects } from './side-effects.js';
import { located, Scope, type Push, type Run } from './site.js';
import { filledBy } from './step-kinds.js';
import { Labels } from './trail.js';

export { WorkLimitError } from './meter.js';

export interface RunOptions {
  /** In steps of work, each about one element examined. */
  readonly workLimit?: number;
  /** Turn them off for an `examined` that repeats exactly. */
  readonly valueIndexes?: boolean;
  /** For `sample`, `coin` and `shuffle`. */
  readonly seed?: number;
  /** As `Date.now()` tells the time. */
  readonly deadline?: number;
}

/** Gives each row as often as it occurs. Throws `QueryError`, of which `WorkLimitError` is a kind. */
export function run(
  graph: Graph,
  query: Query,
  options: RunOptions = {},
): { rows: Value[]; examined: number } {
  const rows: Value[] = [];
  const meter = meterFor(query, options);
  execute(graph, query, options, meter, (value, bulk) => {
    meter.hold(rows.length + bulk);
    meter.spend(bulk);
    for (let copy = 0; copy < bulk; copy++) rows.push(value);
  });
  return { rows, examined: meter.examined };
}

/** Calls `emit` for each row as it is found. `bulk` is how often it occurs, and may be vast. */
export function stream(
  graph: Graph,
  query: Query,
  emit: (value: Value, bulk: number) => void,
  options: RunOptions = {},
): { examined: number } {
  const meter = meterFor(query, options);
  execute(graph, query, options, meter, emit);
  return { examined: meter.examined };
}

function meterFor(query: Query, { workLimit = DEFAULT_WORK_LIMIT, deadline = Infinity }: RunOptions): Meter {
  return new Meter(query.syntax.span, workLimit, deadline);
}

/** The one row that sets off a query's first step. It is never a result. */
const IGNITION: Value = [];

function execute(
  graph: Graph,
  query: Query,
  options: RunOptions,
  meter: Meter,
  emit: (value: Value, bulk: number) => void,
): void {
  const sink: Push = (value, bulk) => {
    meter.weigh(value);
    emit(value, bulk);
    return true;
  };
  try {
    const run = prepare(graph, query, options, meter);
    const scope = new Scope();
    const [first, ...rest] = query.steps;
    if (first?.op === 'union') {
      const next = run.compile(rest, sink, VALUE_ONLY, scope);
      const union: Push = (value, bulk, trail) => value === IGNITION || next(value, bulk, trail);
      run.compile([first], union, demandOf(rest), scope)(IGNITION, 1, null);
    } else {
      const push = run.compile(query.steps, sink, VALUE_ONLY, scope);
      if (first !== undefined && first.op !== 'inject') push(IGNITION, 1, null);
    }
    scope.end();
  } catch (error) {
    throw located(error, query.syntax.span);
  }
}

interface Survey {
  readonly filledNames: readonly string[];
  readonly bulks: boolean;
  readonly sorts: boolean;
}

const surveyOf = memoized((query: Query): Survey => {
  const steps = allSteps(query.steps);
  refuseInexact(query, steps);
  const filledNames = steps.flatMap((step) => filledBy(step) ?? []);
  return {
    filledNames,
    bulks: query.bulk && !query.sack?.merge && !(filledNames.length > 0 && steps.some(fillsRowByRow)),
    sorts: steps.some((step) => step.op === 'order' && step.scope === 'global'),
  };
});

function prepare(graph: Graph, query: Query, options: RunOptions, meter: Meter): Run {
  const { filledNames, bulks, sorts } = surveyOf(query);
  const run: Run = {
    graph,
    query,
    meter,
    elements: Elements.of(graph),
    labels: new Labels(),
    sideEffects: new SideEffects(query, filledNames),
    random: new Random(options.seed ?? 0),
    valueIndexes: options.valueIndexes ?? true,
    bulks,
    sorts,
    compile: (...parts) => compile(run, ...parts),
  };
  return run;
}

function fillsRowByRow(step: Step): boolean {
  if (step.op === 'aggregate' && step.scope === 'local') return true;
  if (step.op === 'repeat' || step.op === 'union') return false;
  return childrenOf(step).some((child) => allSteps(child).some((inner) => filledBy(inner) !== null));
}
