import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { EXPERIMENT_NAMES, type EXPERIMENTS, type ExperimentName } from './experiments/all.js';
import type { RunSize } from './sizes.js';

/** What one experiment found, and how it was run. */
export interface Saved<Result> {
  readonly machine: string;
  readonly size: RunSize;
  readonly seconds: number;
  readonly result: Result;
}

export type Results = {
  readonly [Name in ExperimentName]?: Saved<Awaited<ReturnType<(typeof EXPERIMENTS)[Name]>>>;
};

const DIGITS = 6;

export function saveResult(folder: string, name: ExperimentName, saved: Saved<unknown>): void {
  const rounded = (_: string, value: unknown): unknown =>
    typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(DIGITS)) : value;
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, `${name}.json`), `${JSON.stringify(saved, rounded)}\n`);
}

/** The last result of each experiment that has one. */
export function readResults(folder: string): Results {
  return Object.fromEntries(
    EXPERIMENT_NAMES.flatMap((name) => {
      const file = join(folder, `${name}.json`);
      return existsSync(file) ? [[name, JSON.parse(readFileSync(file, 'utf8'))]] : [];
    }),
  );
}
