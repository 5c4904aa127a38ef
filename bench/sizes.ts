import type { TimingPlan } from './measure/stopwatch.js';

/** How large a run is. */
export interface RunSize {
  /** Of the samples. */
  readonly scale: number;
  /** Of the samples that generated workloads run on. */
  readonly generatedScale: number;
  /** The queries of the smaller generated workload. The larger has ten times as many. */
  readonly generatedQueries: number;
  /** Of each sample that is loaded into Sqlg. */
  readonly sqlgScales: Readonly<Record<string, number>>;
  /** Of the social sample behind a Gremlin Server, for `select`; and for `serve`. */
  readonly serverScale: number;
  readonly serveScale: number;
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
  sqlgScales: { social: 0.1, shop: 0.02, papers: 0.05 },
  serverScale: 0.05,
  serveScale: 0.02,
  fileBytes: 200e6,
  repeats: 3,
  jitMs: 5000,
  timing: { warmMs: 100, measureMs: 100, leastRuns: 3, slowMs: 300, limitMs: 10_000 },
};

export const QUICK: RunSize = {
  scale: 0.02,
  generatedScale: 0.02,
  generatedQueries: 20,
  sqlgScales: { social: 0.02 },
  serverScale: 0.02,
  serveScale: 0.02,
  fileBytes: 10e6,
  repeats: 1,
  jitMs: 500,
  timing: { warmMs: 5, measureMs: 5, leastRuns: 3, slowMs: 30, limitMs: 2000 },
};
