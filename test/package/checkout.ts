import { execFile } from 'node:child_process';
import { cpSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { projectRoot } from '../support/requirements.js';

const SOURCES = [
  '.gitignore',
  'README.md',
  'package.json',
  'package-lock.json',
  'tsconfig.json',
  'bin',
  'src',
  'workloads',
];

/** `npm test` sets variables that would point an inner npm back at this checkout. */
export const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_(registry|cache)$)|GVIEW_|GIT_)/.test(name),
  ),
);
env.PATH = env.PATH.split(delimiter)
  .filter((folder) => !folder.includes('node_modules'))
  .join(delimiter);

export async function run(cwd, command, ...args) {
  const { stdout } = await promisify(execFile)(command, args, { cwd, env, maxBuffer: Infinity }).catch(
    (error) => {
      throw new Error(`${error.message}\n${error.stdout}`);
    },
  );
  return stdout;
}

/** The sources as a fresh clone has them, with nothing built. */
export function checkout(folder) {
  for (const source of SOURCES) cpSync(join(projectRoot, source), join(folder, source), { recursive: true });
  return folder;
}
