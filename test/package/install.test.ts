import { cpSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { scratchFolder } from '../formats/graphs.js';
import { projectRoot } from '../support/requirements.js';
import { checkout, run } from './checkout.js';

const file = scratchFolder();
const TIME_LIMIT_MS = 600_000;

const install = (cwd, ...args) =>
  run(cwd, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...args);

async function selectVerifyAndQuery(cwd, gview, installed) {
  const workload = join(installed, 'workloads', 'social.gremlin');
  const summary = await run(cwd, gview, 'select', workload, '--budget', '2MB', '--db', 'sample:social:0.02');
  expect(summary).toContain('12 of 12 queries');
  expect(readdirSync(join(cwd, 'views'))).toEqual(expect.arrayContaining(['report.html', 'view-1.graphml']));
  expect(await run(cwd, gview, 'verify', workload, 'views')).toContain('12 of 12 queries answerable');
  const lines = (await run(cwd, gview, 'query', workload, '--views', 'views', '--json')).trim().split('\n');
  const results = lines.map((line) => JSON.parse(line));
  expect(results.map(({ source }) => source)).toEqual(Array(12).fill('views'));
  expect(results[0].rows.length).toBeGreaterThan(0);
}

test.concurrent(
  'installed globally from npm pack, gview selects, verifies and queries',
  async () => {
    const source = checkout(file('packed'));
    symlinkSync(join(projectRoot, 'node_modules'), join(source, 'node_modules'), 'junction');
    const tarball = (await run(source, 'npm', 'pack', '--silent')).trim();
    await install(source, '--global', '--prefix', file('global'), `./${tarball}`);

    const installed = file('global/lib/node_modules/gview');
    expect(readdirSync(installed)).not.toContain('src');
    file('elsewhere/notes.txt', '');
    await selectVerifyAndQuery(file('elsewhere'), file('global/bin/gview'), installed);
  },
  TIME_LIMIT_MS,
);

test.concurrent(
  'installed in a project from a git URL, gview does the same, and a TypeScript program uses its API',
  async () => {
    const source = checkout(file('repository'));
    const identity = [
      '-c',
      'user.name=test',
      '-c',
      'user.email=test@example.com',
      '-c',
      'commit.gpgsign=false',
    ];
    await run(source, 'git', 'init');
    await run(source, 'git', 'add', '.');
    await run(source, 'git', ...identity, 'commit', '--message', 'Copy the sources');
    file('project/package.json', '{ "type": "module" }');
    const project = file('project');
    await install(project, `git+${pathToFileURL(source)}`);
    await selectVerifyAndQuery(
      project,
      file('project/node_modules/.bin/gview'),
      file('project/node_modules/gview'),
    );

    cpSync(new URL('program.ts', import.meta.url), file('project/program.ts'));
    const tool = (...path) => join(projectRoot, 'node_modules', ...path);
    const options = [
      '--strict',
      '--module',
      'nodenext',
      '--target',
      'es2022',
      '--types',
      'node',
      '--typeRoots',
      tool('@types'),
    ];
    await run(project, process.execPath, tool('typescript', 'bin', 'tsc'), ...options, 'program.ts');
    expect(JSON.parse(await run(project, process.execPath, 'program.js'))).toEqual({
      coverage: 1,
      verified: true,
      rows: ['"Asia"'],
      refused: true,
    });
  },
  TIME_LIMIT_MS,
);
