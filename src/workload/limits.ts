/** Bounds on reading a workload, far above real use. */
export const WORKLOAD_LIMITS = {
  /** Of a workload file, which is read whole. A log may be of any size. */
  fileCharacters: 100_000_000,
  /** Of one record of a log. */
  recordCharacters: 4_000_000,
  /** More queries than this in one file are requests, to be grouped into templates. */
  writtenQueries: 2_000,
  /** Requests of further shapes are counted, but not kept. */
  shapes: 10_000,
  shapeCharacters: 20_000_000,
  /** The requests whose values are kept, of all shapes together. Past it, they are a random sample. */
  sampledRequests: 250_000,
  sampledCharacters: 32_000_000,
} as const;
