import { execFile, spawn, type ExecFileOptions } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { InputError } from '../src/errors.js';

export const LOOPBACK = '127.0.0.1';

/** Runs a program to its end. `remedy` says how to install it. */
export async function runProgram(
  program: string,
  args: readonly string[],
  remedy: string,
  options: ExecFileOptions = {},
): Promise<void> {
  try {
    await promisify(execFile)(program, args, options);
  } catch (error) {
    const { code, stdout, stderr } = error as { code: unknown; stdout: string; stderr: string };
    if (code === 'ENOENT') throw new InputError(`${program} is not installed`, remedy);
    throw new InputError(`${program} failed:\n${`${stdout}${stderr}`.trim().slice(-2000)}`, remedy);
  }
}

/** Returns `port` if nothing listens on it, or any free port for 0. */
export async function freePort(port = 0): Promise<number> {
  const server = createServer().listen(port, LOOPBACK);
  try {
    await once(server, 'listening');
  } catch (error) {
    throw new InputError(`cannot listen on port ${port}: ${(error as Error).message}`, 'give another --port');
  }
  const taken = (server.address() as AddressInfo).port;
  await once(server.close(), 'close');
  return taken;
}

export interface Background {
  /** Settles when the program has ended, for whatever reason. */
  readonly ended: Promise<unknown>;
  /** The end of what it has printed. */
  log(): string;
  /** Waits until it prints that it is ready. False if it first prints that it failed, or ends. */
  starts(ready: RegExp, failed: RegExp): Promise<boolean>;
  /** Ends it, and removes its folder. */
  stop(): Promise<void>;
}

/** The shell sees its input close even if this process is killed, so nothing is ever left behind. */
const SUPERVISOR = `
  folder=$1; signal=$2; shift 2
  exec 3<&0
  "$@" & program=$!
  { read -r _ <&3; kill -s "$signal" $program; } >/dev/null 2>&1 & watcher=$!
  wait $program 2>/dev/null
  kill $watcher 2>/dev/null
  rm -rf "$folder"`;

/** Runs a program in a folder of its own, until `stop` sends it the signal. */
export function supervise(
  folder: string,
  command: readonly string[],
  signal: 'KILL' | 'QUIT',
  account: { readonly uid?: number; readonly gid?: number } = {},
): Background {
  const child = spawn('sh', ['-c', SUPERVISOR, 'sh', folder, signal, ...command], {
    ...account,
    cwd: folder,
    detached: true,
  });
  const ended = once(child, 'close');
  let running = true;
  child.on('close', () => (running = false));
  let log = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk: Buffer) => (log = (log + chunk.toString()).slice(-100_000)));
  }
  return {
    ended,
    log: () => log,
    starts: async (ready, failed) => {
      while (running && !ready.test(log) && !failed.test(log)) await sleep(50);
      return running && ready.test(log);
    },
    stop: async () => {
      child.stdin.destroy();
      await ended;
    },
  };
}
