import type { QueryReport, Report } from './report.js';
import { shellWord } from './text.js';
import { counted, formatBudget, formatBytes, formatCost, formatRatio, formatShare } from './units.js';

export const TIGHT_VIEW_NOTE =
  'A tight view keeps only the rows and properties that its own queries use. ' +
  'It answers those and stricter ones, but not their sub-patterns or other properties.';

export function isAnswered({ answeredShare }: QueryReport): boolean {
  return answeredShare > 0;
}

/** The figures that every rendering opens with. */
export function headline(report: Report): {
  space: string;
  answered: string;
  speedup: string;
  optimality: string;
} {
  const { queries, views, costUnit, requestCost } = report;
  const reads = queries.filter(({ status }) => status !== 'write');
  const partial = reads.filter(({ status }) => status === 'partial').length;
  const whole = reads.filter(({ status }) => status === 'answered').length;
  const change = (key: 'p50' | 'p95'): string =>
    `${key} ${formatCost(requestCost.before[key], costUnit).replace(` ${costUnit}`, '')} → ${formatCost(requestCost.after[key], costUnit)}`;
  return {
    space: `${formatBytes(report.usedBytes)} of ${formatBytes(report.budgetBytes)}, in ${counted(views.length, 'view')}`,
    answered:
      `${whole} of ${counted(reads.length, 'query', 'queries')}${partial > 0 ? ` and ${partial} in part` : ''}, ` +
      `${formatShare(report.coverage)} of the workload by weight`,
    speedup: `${formatRatio(report.speedup)} (${change('p50')}, ${change('p95')})`,
    optimality: `at least ${formatShare(Math.floor(report.optimality * 100 + 1e-9) / 100)} of the best possible ${report.objective}`,
  };
}

export function costNote({ costUnit, costEngines: { graph, views } }: Report): string {
  const unit = costUnit === 'ms' ? 'milliseconds' : 'elements examined';
  return graph === views
    ? `Costs are ${unit}, by ${graph}.`
    : `Costs are ${unit}: on the graph by ${graph}; on the views by ${views}.`;
}

/** Null if the workload has no writes. */
export function writesNote({ queries, views, coverageWithoutStaleViews }: Report): string | null {
  const writes = queries.filter(({ status }) => status === 'write');
  if (writes.length === 0) return null;
  const stale = views.filter(({ staleAfter }) => staleAfter.length > 0);
  const lead = `${counted(writes.length, 'write was', 'writes were')} not run`;
  if (stale.length === 0) return `${lead}, and would make no view stale.`;
  const total = queries.reduce((sum, { weight }) => sum + weight, 0);
  const rates = stale.map(
    ({ file, staleWeight }) => `${file} (${formatShare(staleWeight / total)} of all requests)`,
  );
  return `${lead}, and may make stale ${rates.join(', ')}. The other views answer ${formatShare(coverageWithoutStaleViews)} of the workload.`;
}

export function noViewReason({ smallestViewBytes, budgetBytes }: Report): { reason: string; remedy: string } {
  if (smallestViewBytes === null) {
    return {
      reason: 'no query of the workload has a candidate view',
      remedy: 'see the reason for each query',
    };
  }
  return {
    reason: `the budget is ${formatBytes(budgetBytes)}, and the smallest useful view takes ${formatBytes(smallestViewBytes, Math.ceil)}`,
    remedy: `try --budget ${formatBudget(smallestViewBytes)} or more`,
  };
}

/** A command that checks this build. With a baseline, it passes for the queries that are not answered. */
export function verifyCommand({ workload, folder, queries }: Report): string {
  const isWhole = queries.every(({ status }) => status === 'answered' || status === 'write');
  const path = (text: string): string => (text.startsWith('-') && text !== '-' ? `./${text}` : text);
  const baseline = isWhole ? [] : ['--baseline', `${path(folder).replace(/\/+$/, '')}/report.json`];
  return ['gview', 'verify', ...workload.map(path), path(folder), ...baseline].map(shellWord).join(' ');
}
