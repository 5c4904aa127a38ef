import type { CostUnit } from '../database/database.js';

const BYTE_UNITS = ['B', 'kB', 'MB', 'GB', 'TB'];

/** Three digits, in powers of 1,000. With `Math.ceil` the text is a budget that holds these bytes. */
export function formatBytes(bytes: number, round: (value: number) => number = Math.round): string {
  const step = 10 ** Math.max(0, String(Math.round(bytes)).length - 3);
  const rounded = round(bytes / step) * step;
  const power = Math.min(BYTE_UNITS.length - 1, Math.floor((String(rounded).length - 1) / 3));
  return `${rounded / 1000 ** power} ${BYTE_UNITS[power]}`;
}

/** A value for `--budget` that holds at least these bytes. */
export function formatBudget(bytes: number): string {
  return formatBytes(bytes, Math.ceil).replace(' ', '');
}

const WHOLE = new Intl.NumberFormat('en-US', { maximumFractionDigits: 0 });
const THREE_DIGITS = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 3 });

export function formatCount(count: number): string {
  return (Math.abs(count) >= 100 ? WHOLE : THREE_DIGITS).format(count);
}

export function formatCost(cost: number, unit: CostUnit): string {
  return `${formatCount(cost)} ${unit}`;
}

/** It says 100% and 0% only when they are exact. */
export function formatShare(share: number): string {
  const percent = Math.round(share * 100);
  return percent === 100 && share < 1 ? '>99%' : percent === 0 && share > 0 ? '<1%' : `${percent}%`;
}

export function formatRatio(ratio: number): string {
  return ratio === Infinity ? '∞' : `${formatCount(ratio)}×`;
}

export function counted(count: number, one: string, many: string = `${one}s`): string {
  return `${formatCount(count)} ${count === 1 ? one : many}`;
}

const TIME_UNITS = [
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
] as const;

/** In the largest unit of which there are at least two, rounded down. */
export function formatAge(seconds: number): string {
  const [unit, length] = TIME_UNITS.find(([, length]) => seconds >= 2 * length) ?? ['second', 1];
  return counted(Math.floor(seconds / length), unit);
}
