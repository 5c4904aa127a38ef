import { closeSync, fsyncSync, openSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { errorCode } from '../errors.js';
import { ANY_CHANGE, type Change } from '../views/staleness.js';

/** Kept beside the views, so that a restart does not put stale ones back in use. */
export const LEDGER_FILE = '.gview-writes.json';

/** Past this many kinds of change, a new one counts as any change. */
const MOST_ENTRIES = 500;

interface Entry {
  readonly change: Change;
  underWay: number;
  /** The latest time at which such a change may have reached the graph. */
  lastMs: number;
  /** The file says that it is under way, so another like it needs no saving. */
  isSavedOpen: boolean;
}

/** Null is a write that was under way. */
type Saved = readonly { readonly change: Change; readonly lastMs: number | null }[];

/** Ends a write. `lastMs` is the latest time at which it may take effect, or null if it was refused unrun. */
export type EndWrite = (lastMs: number | null) => void;

/** The writes that have passed through. A build holds those that had ended before it was read, and no other. */
export class WriteLedger {
  /** Changes whenever `since` may give another answer. */
  version = 0;
  private readonly entries = new Map<string, Entry>();
  private readonly file: string | null;
  private isDirty = false;
  private hasWarned = false;

  /** A write whose end was never seen may go on for `graceMs`. */
  constructor(
    folder: string | null,
    graceMs: number,
    private readonly warn: (warning: string) => void,
  ) {
    this.file = folder === null ? null : join(folder, LEDGER_FILE);
    for (const { change, lastMs } of this.read()) {
      this.entryOf(change).lastMs = lastMs ?? Date.now() + graceMs;
      this.isDirty ||= lastMs === null;
    }
  }

  /** Call before the write is passed on. */
  begin(changes: readonly Change[]): EndWrite {
    const entries = changes.map((change) => this.entryOf(change));
    for (const entry of entries) entry.underWay++;
    this.version++;
    if (entries.some(({ isSavedOpen }) => !isSavedOpen)) this.save(true);
    return (lastMs) => {
      for (const entry of entries) {
        entry.underWay--;
        entry.lastMs = Math.max(entry.lastMs, lastMs ?? -1);
      }
      this.version++;
      this.isDirty = true;
    };
  }

  /** What may have changed at or after a time. */
  since(timeMs: number): Change[] {
    const entries = [...this.entries.values()];
    return entries
      .filter(({ underWay, lastMs }) => underWay > 0 || lastMs >= timeMs)
      .map(({ change }) => change);
  }

  /** Saves when the writes ended. Until then, the file errs on the side of stale views. */
  flush(): void {
    if (this.isDirty) this.save(false);
  }

  private entryOf(given: Change): Entry {
    const isNew = !this.entries.has(JSON.stringify(given));
    const change = isNew && this.entries.size >= MOST_ENTRIES ? ANY_CHANGE[0] : given;
    const key = JSON.stringify(change);
    if (!this.entries.has(key))
      this.entries.set(key, { change, underWay: 0, lastMs: -1, isSavedOpen: false });
    return this.entries.get(key)!;
  }

  private read(): Saved {
    if (this.file === null) return [];
    try {
      const saved = JSON.parse(readFileSync(this.file, 'utf8')) as Saved;
      if (saved.every(isSavedEntry)) return saved;
    } catch (error) {
      if (errorCode(error) === 'ENOENT') return [];
    }
    this.warn(`${this.file} cannot be read, so the views are out of use until they are rebuilt`);
    return [{ change: ANY_CHANGE[0], lastMs: Date.now() }];
  }

  private save(keepsOpen: boolean): void {
    const saved: Saved = [...this.entries.values()].map((entry) => {
      entry.isSavedOpen = entry.underWay > 0 || (keepsOpen && entry.isSavedOpen);
      return { change: entry.change, lastMs: entry.isSavedOpen ? null : entry.lastMs };
    });
    this.isDirty &&= keepsOpen;
    if (this.file === null) return;
    try {
      const draft = openSync(`${this.file}.next`, 'w');
      try {
        writeFileSync(draft, JSON.stringify(saved));
        fsyncSync(draft);
      } finally {
        closeSync(draft);
      }
      renameSync(`${this.file}.next`, this.file);
    } catch (error) {
      if (!this.hasWarned)
        this.warn(`cannot write ${this.file} (${errorCode(error)}): rebuild the views before a restart`);
      this.hasWarned = true;
    }
  }
}

function isSavedEntry({ change, lastMs }: Saved[number]): boolean {
  if (lastMs !== null && typeof lastMs !== 'number') return false;
  if (change.kind === 'anything') return true;
  return (
    ['new-vertex', 'edges', 'property'].includes(change.kind) &&
    (change.name === null || typeof change.name === 'string')
  );
}
