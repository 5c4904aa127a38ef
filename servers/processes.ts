import { execFile, type ChildProcess, type ExecFileOptions } from 'node:child_process';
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

export function hasEnded(child: ChildProcess): boolean {
  return child.exitCode !== null || child.signalCode !== null;
}

/** False if the child ended first. */
export async function waitUntil(child: ChildProcess, ready: () => boolean): Promise<boolean> {
  while (!ready()) {
    if (hasEnded(child)) return false;
    await sleep(50);
  }
  return true;
}

/** Collects the end of what a child prints. */
export function logOf(child: ChildProcess): () => string {
  let log = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream?.on('data', (chunk: Buffer) => (log = (log + chunk.toString()).slice(-100_000)));
  }
  return () => log;
}
