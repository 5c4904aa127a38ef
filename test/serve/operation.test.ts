import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gview } from '../support/cli.js';
import { listen, parseRequest, useCloser } from '../support/servers.js';
import { connect, connectRaw, selectAll, startServe, until, useScratch } from './support.js';

const SAMPLE = 'sample:social:0.002';
const INDIA = "g.V().has('place', 'name', 'India').values('type')";
const PLACES = "g.V().hasLabel('place')";
/** Far more paths than any time limit allows. */
const ENDLESS = `${PLACES}.repeat(both('isPartOf')).times(40).path().count()`;
const HEAVY = `${PLACES}.as('a').V().hasLabel('place').as('b').path().count()`;

const scratch = useScratch();
const closeLater = useCloser();
const views = scratch();
beforeAll(() =>
  selectAll(
    [PLACES, `${PLACES}.repeat(both('isPartOf').dedup()).emit()`, "g.E().hasLabel('isPartOf').bothV()"],
    SAMPLE,
    views,
  ),
);
const serveViews = async (...flags) => closeLater(await startServe(['--views', views, ...flags]));

/** A stand-in for a database, which admits everyone and leaves other requests to `onRequest`. */
async function mockDatabase(onRequest) {
  const { server, url, close } = await listen();
  server.on('connection', (socket) =>
    socket.on('message', (data) => {
      const { requestId, args } = parseRequest(data);
      const respond = (code, rows) => {
        const response = {
          requestId: requestId['@value'] ?? requestId,
          status: { message: '', code },
          result: { data: rows },
        };
        return new Promise((resolve) => socket.send(JSON.stringify(response), resolve));
      };
      if (JSON.stringify(args.gremlin).includes('inject')) respond(200, [0]);
      else onRequest(respond, socket, data);
    }),
  );
  return closeLater({ url, close });
}

test('with no database, the rest gets a clear error, and the cycle of record, select and serve answers it', async () => {
  const record = scratch('requests.jsonl');
  const first = await serveViews('--record', record);
  const client = closeLater(connect(first.url));
  const tagged = (g) => g.V().hasLabel('tagclass').has('name', 'Writer').in_('hasType').count().toList();
  await expect(tagged(client.g)).rejects.toThrow(/gview has no --db.*not known to hold/);
  await expect(client.ask("g.addV('x')")).rejects.toThrow(/gview has no --db.*it writes/);
  expect(await client.ask("g.V().has('place', 'name', wanted).values('type')", { wanted: 'India' })).toEqual([
    'country',
  ]);
  expect([await first.hits(), await first.misses('unproven'), await first.misses('write')]).toEqual([
    1, 1, 1,
  ]);
  first.child.kill('SIGTERM');
  expect((await first.finished).status).toBe(0);

  const out = scratch();
  const { stdout } = await gview([
    'select',
    record,
    '--db',
    SAMPLE,
    '--budget',
    '9MB',
    '--objective',
    'coverage',
    '--out',
    out,
    '--json',
  ]);
  expect(
    JSON.parse(stdout)
      .queries.map(({ status }) => status)
      .sort(),
  ).toEqual(['answered', 'answered', 'write']);
  const second = closeLater(await startServe(['--views', out]));
  expect((await tagged(closeLater(connect(second.url)).g))[0]).toBeGreaterThan(0);
});

test("a proof is cached by shape, but each request's values are checked; and a new build drops no request", async () => {
  const folder = await selectAll([INDIA], SAMPLE, scratch(), { flags: ['--view-kind', 'tight'] });
  const serving = closeLater(await startServe(['--views', folder]));
  const client = closeLater(connect(serving.url));
  const ASIA = INDIA.replace('India', 'Asia');
  expect(await client.ask(INDIA)).toEqual(['country']);
  await expect(client.ask(ASIA)).rejects.toThrow('not known to hold');

  const { build } = await serving.health();
  const selecting = selectAll([PLACES], SAMPLE, folder);
  await until(async () => {
    expect(await client.ask(INDIA)).toEqual(['country']);
    return (await serving.health()).build !== build;
  });
  await selecting;
  expect(await client.ask(ASIA)).toEqual(['continent']);

  writeFileSync(
    join(folder, 'view-1.graphml'),
    readFileSync(join(folder, 'view-1.graphml')).subarray(0, 3000),
  );
  await until(() => serving.output.stderr.includes('were not loaded'));
  expect(await client.ask(ASIA)).toEqual(['continent']);
});

test('a slow query holds up no other, and runs out of time; SIGTERM waits for it', async () => {
  const serving = await serveViews('--timeout', '4s');
  const client = closeLater(await connectRaw(serving.url));
  const slow = client.send({ gremlin: ENDLESS });
  const limited = await client.ask({ gremlin: ENDLESS, evaluationTimeout: 50 });
  const [light, heavy] = [
    await client.ask({ gremlin: INDIA }),
    await client.ask({ gremlin: `${PLACES}.count()` }),
  ];
  expect([limited, light, heavy].map(([{ status }]) => status.code)).toEqual([598, 200, 200]);
  expect(client.responses).toHaveLength(3);

  serving.child.kill('SIGTERM');
  await until(() => serving.output.stderr.includes('Finishing'));
  await expect(connectRaw(serving.url)).rejects.toThrow('ECONNREFUSED');
  expect((await client.responsesTo(slow))[0].status.code).toBe(598);
  expect((await serving.finished).status).toBe(0);
});

test('a heavy query gives its rows from a worker, and a result past --max-result is not made', async () => {
  const client = closeLater(connect((await serveViews('--max-result', '2MB')).url));
  const [count] = await client.ask(`${PLACES}.count()`);
  expect(await client.ask(HEAVY)).toEqual([count * count]);
  await expect(client.ask(HEAVY.replace('.count()', ''))).rejects.toThrow('--max-result');
});

test('a client that does not read is held back, and then cut off', async () => {
  const serving = await serveViews('--timeout', '2s');
  const client = closeLater(await connectRaw(serving.url));
  client.socket.pause();
  for (let sent = 0; sent < 2000; sent++) client.send({ gremlin: PLACES });
  await until(async () => (await serving.metric('gview_connections')) === 0);
  expect(await serving.hits()).toBeLessThan(500);
});

test('a client that does not read holds back the database too', async () => {
  let [frames, isCutOff] = [0, false];
  const database = await mockDatabase(async (respond, socket) => {
    while (socket.readyState === socket.OPEN && frames++ < 2000) await respond(206, ['x'.repeat(500_000)]);
    isCutOff = true;
  });
  const client = closeLater(
    await connectRaw((await serveViews('--db', database.url, '--timeout', '2s')).url),
  );
  client.socket.pause();
  client.send({ gremlin: 'g.E()' });
  await until(() => isCutOff);
  expect(frames).toBeLessThan(300);
});

test('requests pass unchanged; a database that hangs or hangs up gives an error; old views go unused', async () => {
  const seen = [];
  const database = await mockDatabase((respond, socket, data) => {
    seen.push(parseRequest(data).args);
    if (data.includes('cut')) respond(206, [1]).then(() => socket.terminate());
    else if (!data.includes('hang')) respond(200, ['from the database']);
  });
  const serving = await serveViews('--db', database.url, '--timeout', '200ms', '--max-age', '10ms');
  const client = closeLater(await connectRaw(serving.url));
  const codes = async (gremlin) => (await client.ask({ gremlin })).map(({ status }) => status.code);
  const args = { gremlin: INDIA, userAgent: 'mine' };
  expect((await client.ask(args))[0].result.data).toEqual(['from the database']);
  expect([seen, await serving.misses('too-old')]).toEqual([[args], 1]);
  expect(await codes("g.V('cut')")).toEqual([206, 500]);
  expect(await codes("g.V('hang')")).toEqual([598]);
  expect(await codes('g.V(1)')).toEqual([200]);
  expect(await serving.health()).toMatchObject({ status: 'ok', viewsInUse: 0, database: 'reachable' });
  expect(await serving.metric('gview_views_age_seconds')).toBeGreaterThan(0.01);
  expect(await serving.metric('gview_request_duration_seconds_count{source="database"}')).toBe(2);
});

test('requests in a serializer that gview cannot read pass both ways, and take the views out of use', async () => {
  const { server, url } = closeLater(await listen());
  server.on('connection', (socket) =>
    socket.on('message', (data) =>
      data.includes('gryo') ? socket.send('{"echo":true}') : socket.terminate(),
    ),
  );
  const serving = await serveViews('--db', url);
  const client = closeLater(await connectRaw(serving.url));
  expect((await serving.health()).viewsInUse).toBeGreaterThan(0);
  for (let sent = 0; sent < 600; sent++)
    client.socket.send(Buffer.from('!application/vnd.gremlin-v3.0+gryo\x01\x02'));
  await until(() => client.responses.length === 600);
  expect((await serving.health()).viewsInUse).toBe(0);
});
