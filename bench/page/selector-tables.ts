import { formatBytes, formatCount } from '../../src/report/units.js';
import type { BudgetResult, Contender, Pick, SelectorsResult } from '../experiments/selectors.js';
import { formatMargin, formatMs, formatPercent, table } from './tables.js';

export const CONTENDER_NAMES: Readonly<Record<Contender, string>> = {
  dps: 'DPS',
  greedy: 'Greedy',
  kaskade: 'Kaskade',
  onePass: 'GGA, one pass',
  gga: 'GGA',
};
export const CONTENDERS = Object.keys(CONTENDER_NAMES) as Contender[];
export const RIVALS = ['dps', 'greedy', 'kaskade'] as const satisfies Contender[];

const CONTENDER_TITLES = CONTENDERS.map((contender) => `${CONTENDER_NAMES[contender]}:`);

/** The paper's figures and tables compare selectors at S/2, the last budget. */
export function atHalf({ budgets }: SelectorsResult): BudgetResult {
  return budgets.at(-1)!;
}

function byBudget(
  results: readonly SelectorsResult[],
  cells: (budget: BudgetResult) => string[],
): string[][] {
  return results.flatMap(({ dataset, budgets }) =>
    budgets.map((budget, position) => [
      position === 0 ? dataset : '',
      `S/${budget.divisor}`,
      ...cells(budget),
    ]),
  );
}

function benefitAndCoverage({ benefit, coverage }: Pick): string {
  return `${(100 * benefit).toFixed(1)} / ${Math.round(100 * coverage)}`;
}

export function sameCandidatesTable(results: readonly SelectorsResult[]): string {
  return table(
    ['Workload', 'Budget', ...CONTENDER_TITLES, 'GGA over DPS, Greedy, Kaskade'],
    byBudget(results, ({ extended }) => [
      ...CONTENDERS.map((contender) => benefitAndCoverage(extended[contender])),
      RIVALS.map((rival) => formatMargin(extended.gga.benefit, extended[rival].benefit)).join(', '),
    ]),
  );
}

export function effortTable(results: readonly SelectorsResult[]): string {
  return table(
    ['Workload', 'S:', 'Making the candidates:', ...CONTENDER_TITLES],
    results.map((result) => [
      result.dataset,
      formatBytes(result.totalBytes),
      formatMs(result.candidatesMs),
      ...CONTENDERS.map((contender) => {
        const { candidateBytes, ms } = atHalf(result).extended[contender];
        return `${Math.round((100 * candidateBytes) / result.totalBytes)}%, ${formatCount(ms)} ms`;
      }),
    ]),
  );
}

export function defaultTable(results: readonly SelectorsResult[]): string {
  const budgetTitles = results[0].budgets.map(({ divisor }) => `At S/${divisor}:`);
  return table(
    ['Workload', ...budgetTitles, 'Share of S that answers every query:'],
    results.map(({ dataset, budgets, totalBytes }) => {
      const enough = Math.min(...budgets.map(({ byDefault }) => byDefault.fullCoverageBytes ?? Infinity));
      return [
        dataset,
        ...budgets.map(
          ({ byDefault }) => `${benefitAndCoverage(byDefault)} / ${formatOptimality(byDefault.optimality)}`,
        ),
        enough === Infinity ? 'none found' : formatPercent(enough / totalBytes),
      ];
    }),
  );
}

/** Rounded down, so that it never seems to meet a target that it misses. */
export function formatOptimality(optimality: number): string {
  return (Math.floor(optimality * 1000) / 1000).toFixed(3);
}
