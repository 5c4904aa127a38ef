import type { Command } from 'commander';
import { DatabaseError, UserError } from '../errors.js';
import { EXIT } from './exit-codes.js';
import type { OutputFlags } from './options.js';
import { Terminal } from './terminal.js';

/** Makes a command's handler from a function that returns its exit code. */
export function action<Flags extends OutputFlags>(
  run: (terminal: Terminal, flags: Flags, args: string[]) => Promise<number>,
): (this: Command) => Promise<void> {
  return async function (this: Command): Promise<void> {
    const flags = this.opts() as Flags;
    const terminal = new Terminal(flags.quiet);
    try {
      process.exitCode = await run(terminal, flags, this.args);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      terminal.error(error);
      process.exitCode = error instanceof DatabaseError ? EXIT.databaseFailed : EXIT.badInput;
    } finally {
      terminal.stopProgress();
    }
  };
}
