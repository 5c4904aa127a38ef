import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { projectRoot } from './requirements.js';

export const GVIEW = join(projectRoot, 'bin', 'gview.js');

/** Starts the built command, with none of the caller's own gview or AWS settings. */
export function startGview(args: string[], { cwd = projectRoot, env = {}, input = '' } = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(GVIEW|AWS)_/.test(name));
  const child = spawn(process.execPath, [GVIEW, ...args], {
    cwd,
    env: { ...Object.fromEntries(inherited), ...env },
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  }
  // The command may exit before it reads its input.
  child.stdin.on('error', () => {}).end(input);
  const finished = new Promise<{
    status: number | null;
    signal: string | null;
    stdout: string;
    stderr: string;
  }>((resolve, reject) => {
    child.on('error', reject).on('close', (status, signal) => resolve({ status, signal, ...output }));
  });
  return { child, output, finished };
}

export const gview = (args: string[], options = {}) => startGview(args, options).finished;
