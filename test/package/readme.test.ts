import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import gremlin from 'gremlin';
import { scratchFolder } from '../formats/graphs.js';
import { describeWith, projectRoot, sharedPath } from '../support/requirements.js';
import { checkout, env, run } from './checkout.js';

const file = scratchFolder();
const TIME_LIMIT_MS = 600_000;

const readme = readFileSync(join(projectRoot, 'README.md'), 'utf8');
const blocks = (language: string) =>
  [...readme.matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)\\n\`\`\``, 'gm'))].map(([, text]) =>
    text.split('\n'),
  );
const [[start, testCommand], airRoutes] = blocks('sh');

const clone = checkout(file('clone'));
// A global install goes to a folder of this test's own.
Object.assign(env, {
  npm_config_prefix: file('global'),
  npm_config_prefer_offline: 'true',
  PATH: [file('global/bin'), env.PATH].join(delimiter),
});
const shell = (command: string) => run(clone, 'sh', '-c', command);

test(
  'in a fresh clone, the first command prints what the README shows',
  async () => {
    const printed = (await shell(start)).split('\n');
    expect(printed).toEqual(expect.arrayContaining(blocks('text')[0].filter((line) => line !== '…')));
    // The second is what runs this test.
    expect(testCommand).toMatch(/^npm test /);
  },
  TIME_LIMIT_MS,
);

describeWith(['shared'], 'the commands for air-routes', () => {
  test(
    'lead to served views in five commands',
    async () => {
      symlinkSync(sharedPath('data', 'air-routes', 'air-routes.graphml'), join(clone, 'air-routes.graphml'));
      expect(airRoutes.length).toBeLessThanOrEqual(5);
      let rows;
      for (const command of airRoutes.slice(0, -1)) rows = (await shell(command)).match(/^==>.*/gm);
      expect(rows).toContain('==>Los Angeles');

      const server = spawn('sh', ['-c', `exec ${airRoutes.at(-1)}`], { cwd: clone, env });
      const closed = once(server, 'close');
      try {
        const [greeting] = await Promise.race([once(server.stdout, 'data'), closed]);
        const [url] = /ws:\S+/.exec(String(greeting)) ?? [`serve exited with ${greeting}`];
        expect(readme).toContain(url);
        const client = new gremlin.driver.Client(url);
        const served = await client.submit(/"(.*)"/.exec(airRoutes.at(-2))[1]).finally(() => client.close());
        expect(
          served
            .toArray()
            .map((city) => `==>${city}`)
            .sort(),
        ).toEqual(rows.sort());
      } finally {
        server.kill();
        await closed;
      }
    },
    TIME_LIMIT_MS,
  );
});

test('every link within the manual leads to a file', () => {
  const pages = ['README.md', ...readdirSync(join(projectRoot, 'docs')).map((name) => `docs/${name}`)];
  const broken = pages
    .filter((page) => page.endsWith('.md'))
    .flatMap((page) =>
      [...readFileSync(join(projectRoot, page), 'utf8').matchAll(/\]\((?!https?:|#)([^)#]+)/g)]
        .filter(([, target]) => !existsSync(join(projectRoot, dirname(page), target)))
        .map(([, target]) => `${page}: ${target}`),
    );
  expect(broken).toEqual([]);
});
