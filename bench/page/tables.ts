import { formatCount } from '../../src/report/units.js';
import { geometricMean } from '../measure/statistics.js';
import type { Timing } from '../measure/stopwatch.js';

/** A title that ends in a colon is a column of figures. */
export function table(titles: readonly string[], rows: readonly (readonly string[])[]): string {
  const head = titles.map((title) => title.replace(/:$/, ''));
  const rule = titles.map((title) => (title.endsWith(':') ? '--:' : '---'));
  return [head, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

export function formatMs(ms: number): string {
  return ms < 1000 ? `${formatCount(ms)} ms` : `${formatCount(ms / 1000)} s`;
}

export function formatPercent(share: number): string {
  return `${formatCount(100 * share)}%`;
}

/** By how much `value` is above `base`. */
export function formatMargin(value: number, base: number): string {
  if (base === 0) return value === 0 ? '+0%' : 'from nothing';
  const percent = Math.round(1000 * (value / base - 1)) / 10;
  return `${percent < 0 ? '−' : '+'}${formatCount(Math.abs(percent))}%`;
}

type Timed<Side extends string> = { readonly timings: Readonly<Record<Side, Timing>> };

/** The geometric mean over a workload. */
export function meanMs<Side extends string>(queries: readonly Timed<Side>[], side: Side): number {
  return geometricMean(queries.map(({ timings }) => timings[side].ms));
}

/** The mean as text. It is a lower bound if a query was stopped. */
export function formatMean<Side extends string>(queries: readonly Timed<Side>[], side: Side): string {
  const stopped = queries.filter(({ timings }) => timings[side].stopped).length;
  const mean = formatMs(meanMs(queries, side));
  return stopped === 0 ? mean : `≥ ${mean} (${stopped} stopped)`;
}
