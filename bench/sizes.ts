import type { TimingPlan } from './measure/stopwatch.js';

/** How large a run is. */
export interface RunSize {
  /** Of the samples. */
  readonly scale: number;
  /** Of the samples that generated workloads run on. */
  readonly generatedScale: number;
  /** The queries of the smaller generated workload. The larger has ten times as many. */
  readonly generatedQueries: number;
  /** Of the samples on which Sqlg finishes every query within the time limit. */
  readonly smallScale: number;
  /** The size of the large GraphML file. */
  readonly fileBytes: number;
  /** The fewest runs of a command or a request that make a median. */
  readonly repeats: number;
  /** How long a JVM runs a workload before any of it is timed. */
  readonly jitMs: number;
  readonly timing: TimingPlan;
}

export const FULL: RunSize = {
  scale: 1,
  generatedScale: 0.1,
  generatedQueries: 100,
  smallScale: 0.02,
  fileBytes: 200e6,
  repeats: 3,
  jitMs: 5000,
  timing: { warmMs: 100, measureMs: 100, leastRuns: 3, slowMs: 300, limitMs: 10_000 },
};

export const QUICK: RunSize = {
  scale: 0.02,
  generatedScale: 0.02,
  generatedQueries: 20,
  smallScale: 0.02,
  fileBytes: 10e6,
  repeats: 1,
  jitMs: 500,
  timing: { warmMs: 5, measureMs: 5, leastRuns: 3, slowMs: 30, limitMs: 2000 },
};
