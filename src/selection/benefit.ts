import { sumOf } from '../collections.js';
import { minimalViews } from '../containment/two-level-search.js';
import type { GeneDemand, Goal, Individual, SelectionProblem } from './problem.js';

export function meets(demands: readonly GeneDemand[], genes: ReadonlySet<number>): boolean {
  return demands.every((demand) => demand.genes.some((gene) => genes.has(gene)));
}

/** The goals that these views wholly cover, alone or together. */
export function answeredGoals({ goals }: SelectionProblem, views: readonly Individual[]): number[] {
  const genes = new Set(views.flat());
  return [...goals.keys()].filter((goal) => meets(goals[goal].demands, genes));
}

export function valueOfGoals({ goals }: SelectionProblem, some: readonly number[]): number {
  return sumOf(some, (goal) => goals[goal].value);
}

/** The paper's benefit of multiple views (its Definition 2). Each query counts once. */
export function benefitOfViews(problem: SelectionProblem, views: readonly Individual[]): number {
  return valueOfGoals(problem, answeredGoals(problem, views));
}

/** For each gene, the views that hold it. */
export function holdersByGene(views: readonly Individual[]): Map<number, number[]> {
  const holders = new Map<number, number[]>();
  views.forEach((genes, view) => {
    for (const gene of genes) if (holders.get(gene)?.push(view) === undefined) holders.set(gene, [view]);
  });
  return holders;
}

function suppliersOf({ demands }: Goal, holders: ReadonlyMap<number, readonly number[]>): number[][] {
  return demands.map(({ genes }) => [...new Set(genes.flatMap((gene) => holders.get(gene) ?? []))]);
}

function suppliersOfAll([first = [], ...rest]: readonly (readonly number[])[]): number[] {
  return rest.reduce(
    (common: readonly number[], views) => common.filter((view) => views.includes(view)),
    first,
  ) as number[];
}

/** For each view, the goals that it answers alone. Their value is the paper's benefit of a view (Definition 1). */
export function goalsOfEachView({ goals }: SelectionProblem, views: readonly Individual[]): number[][] {
  const holders = holdersByGene(views);
  const answered = views.map((): number[] => []);
  goals.forEach((goal, number) => {
    for (const view of suppliersOfAll(suppliersOf(goal, holders))) answered[view].push(number);
  });
  return answered;
}

/**
 * The paper's SearchAndEvaluate: finds each query's minimal set of views, in two levels, and shares
 * its benefit among them in proportion to the elements that each contributes.
 */
export function searchAndEvaluate(
  { goals }: SelectionProblem,
  views: readonly Individual[],
  bytes: readonly number[],
): number[] {
  const holders = holdersByGene(views);
  const shares = views.map(() => 0);
  for (const goal of goals) {
    const suppliers = suppliersOf(goal, holders);
    if (suppliers.some((some) => some.length === 0)) continue;
    const [smallest] = suppliersOfAll(suppliers).toSorted((a, b) => bytes[a] - bytes[b]);
    const chosen = smallest === undefined ? minimalViews(suppliers) : [smallest];
    const elements = sumOf(goal.demands, (demand) => demand.elements);
    goal.demands.forEach((demand, at) => {
      shares[chosen.find((view) => suppliers[at].includes(view))!] +=
        (goal.value * demand.elements) / elements;
    });
  }
  return shares;
}

/**
 * DPS may pick a view whose partners it left out. This drops the picked views that no answered query
 * uses, and spends what is then left on whole queries, by benefit per byte. Views are positions in `views`.
 */
export function completePick(
  { goals, budgetBytes }: SelectionProblem,
  views: readonly Individual[],
  bytes: readonly number[],
  pick: readonly number[],
): number[] {
  const holders = holdersByGene(views);
  const suppliers = goals.map((goal) => suppliersOf(goal, holders));
  const bytesOf = (some: Iterable<number>): number => sumOf(some, (view) => bytes[view]);

  const picked = new Set(pick);
  const inUse = suppliers.map((lists) => lists.map((list) => list.filter((view) => picked.has(view))));
  const kept = new Set(minimalViews(inUse.filter((lists) => lists.every((list) => list.length > 0)).flat()));

  const lacking = (goal: number): number[] => {
    const unmet = suppliers[goal].filter((list) => !list.some((view) => kept.has(view)));
    return [...new Set(unmet.flatMap((list) => list.toSorted((a, b) => bytes[a] - bytes[b]).slice(0, 1)))];
  };
  const rates = goals.map(({ value }, goal) => value / (bytesOf(lacking(goal)) + 1));
  let left = budgetBytes - bytesOf(kept);
  for (const goal of [...goals.keys()].sort((a, b) => rates[b] - rates[a])) {
    const more = lacking(goal);
    if (bytesOf(more) > left) continue;
    left -= bytesOf(more);
    for (const view of more) kept.add(view);
  }
  return [...kept].sort((a, b) => a - b);
}
