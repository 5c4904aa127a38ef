export const EXIT = {
  done: 0,
  checkFailed: 1,
  badInput: 2,
  databaseFailed: 3,
  /** A fault of gview's own, kept apart from a failed check. */
  internalError: 70,
} as const;
