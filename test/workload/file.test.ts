import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { readWorkload } from '../../src/workload/read.js';
import { scratchFolder } from '../formats/graphs.js';
import { projectRoot } from '../support/requirements.js';
import { bindingsText, read, summaries, summary, weighted } from './support.js';

const scratch = scratchFolder();
const OSL = "g.V().has('code', 'OSL').out('route')";
const COUNT = 'g.V().count()';

describe('a query as people type it', () => {
  test.each([
    "g.V().\n  has('code', 'OSL').\n  out('route')",
    "g.V()\n  .has('code', 'OSL')\n  .out('route')",
    "g\n  .V()\n\n  // why\n  .has('code', /* which */ 'OSL') // it's here\n  .out('route');",
    "g.V().has(\n'code',\n'OSL'\n).out('route')",
    'g.V().has("code","OSL").out("route").toList()',
    'g.V().has(‘code’, ‘OSL’).out(“route”)',
    "g.V().has('code',\u00a0'OSL').\u200bout('route')",
    "x = g.V().has('code','OSL').out('route');[]",
    "def x =\n  g.V().has('code','OSL').out('route').toList()",
    'List<Vertex> near = g.V().has("code", "OSL").out("route").toList();',
    "const near = await g.V().has('code', 'OSL').out('route').toList();",
    "near = (\n  g.V()  # all\n  .has('code', 'OSL')\n  .out('route')\n  .to_list()\n)",
    "print(g.V().has('code', 'OSL'). \\\n  out('route').toList())",
    'var near = g.V().Has("code", "OSL").Out("route").ToList();',
    "code = 'OSL'\ng.V().has('code', code).out('route')",
    "graph = TinkerGraph.open()\ng = graph.traversal()\ng.V().has('code','OSL').out('route')",
    "import static x.y.*\ngraph.traversal().V().has('code','OSL').out('route')",
    "gremlin> g.V().has('code','OSL').\n......1>   out('route')\n==>v[3]\n==>v[it's]\ngremlin> ",
    "plugin activated: tinkerpop.server\ngremlin> :remote console\ngremlin> :> g.V().has('code','OSL').out('route')",
    ">>> g.V().has('code','OSL'). \\\n...   out('route')",
    "%%gremlin -p v\ng.V().has('code','OSL').out('route')",
    "```groovy\ng.V().has('code','OSL').out('route')\n```",
    "/* g.V().drop()\n   g.E() */\ng.V().has('code','OSL').out('route')",
  ])('%j', async (text) => {
    expect(await summaries(`${COUNT}\n${text}\n${COUNT}`)).toEqual([COUNT, OSL, COUNT]);
  });

  test('semicolons part queries on one line, but not inside a string', async () => {
    expect(await summaries("g.V().count(); g.inject('a;b // c')")).toEqual([COUNT, "g.inject('a;b // c')"]);
  });

  test('a long string may hold lines that look like queries', async () => {
    expect(await summaries("g.inject('''a\ng.V().drop()\n''')")).toEqual(["g.inject('a\\ng.V().drop()\\n')"]);
  });

  test('a variable that holds a result is a parameter', async () => {
    const { entries } = await read('v = 1\nv = g.V().next()\ng.V(v).out()');
    expect(entries.map(({ query }) => query.parameters)).toEqual([[], ['v']]);
  });
});

describe('a broken query spoils only itself', () => {
  test.each([
    ["g.V().has('code', 'OSL'", 'invalid at w:2:24'],
    ["g.V().has('code',", 'invalid at w:2:18'],
    ["g.V().has('code', 'OSL).\n  out()", 'invalid at w:2:19'],
    ['g.V().out())', 'invalid at w:2:12'],
    ['g.V().out().', 'invalid at w:2:13'],
    ["g.V().\n  otu('route')", 'invalid at w:3:3'],
    ["g.V()\n  out('route')", 'invalid at w:3:3'],
    ['g.V().map{ it.get()', 'invalid at w:2:20'],
    ["g.inject('''a)", 'invalid at w:2:10'],
    ['/* never closed', 'invalid at w:2:1'],
    ['SELECT * FROM airports', 'invalid at w:2:1'],
    ['g.V().filter{\n  it.get().id() > 1;\n}', 'unsupported at w:2:13'],
    ["g.V(1).addE('e').to(\n  g.V(2))", 'write at w:2:8'],
    ['g.V().drop(', 'write at w:2:7'],
    ["v = graph.addVertex('a')", 'write at w:2:11'],
  ])('%j', async (text, fault) => {
    expect(await summaries(`${COUNT}\n${text}\n${OSL}\n${COUNT}`)).toEqual([COUNT, fault, OSL, COUNT]);
  });

  test('and keeps its annotations from the next', async () => {
    const { entries } = await read(`// @name a\ng.V(\n// @name b\n// @weight 2\n${COUNT}`);
    expect(entries.map(({ name, weight, kind }) => [name, weight, kind])).toEqual([
      ['a', 1, 'rejected'],
      ['b', 2, 'read'],
    ]);
  });
});

describe('annotations', () => {
  const named = async (text) => (await read(text)).entries.map(({ name, weight }) => `${name} ${weight}`);

  test.each([
    '// @name top\n// @weight 2.5',
    '//@weight: 2.5\n\n//@NAME "top"  // the best',
    '# @name top @weight 2.5',
    '/**\n * @name top\n * @author nobody\n * @weight 2.5 */',
    '@name top\n@weight 2.5',
  ])('%j applies to the next query alone', async (text) => {
    expect(await named(`${text}\n${COUNT}\n${COUNT}`)).toEqual(['top 2.5', 'query-2 1']);
  });

  test('names are unique, and a name that is asked for is kept', async () => {
    const text = `${COUNT}\n// @name query-1\n${COUNT}\n// @name query-1\n${COUNT}`;
    expect(await named(text)).toEqual(['query-1-2 1', 'query-1 1', 'query-1-3 1']);
  });

  test.each(['many', '-1', '0', '1,000', '1e400', ''])('@weight %j rejects its query', async (weight) => {
    const [first, second] = (await read(`// @weight ${weight}\n${COUNT}\n${COUNT}`)).entries;
    expect([first.error.message, second.kind]).toEqual([expect.stringContaining('@weight needs'), 'read']);
  });

  test.each([
    [`// @wieght 3\n${COUNT}`, 'w:1: @wieght is ignored; did you mean "weight"?'],
    [`${COUNT}\n// @name last`, 'w:2: @name is ignored, since no query follows it'],
    [`${COUNT} // @weight 3\n${COUNT}`, 'w:1: @weight applies to the next query, not to the one on its line'],
  ])('%j gets a warning', async (text, warning) => {
    expect((await read(text)).warnings).toEqual([warning]);
  });

  test('@param values are zipped, and hold for later queries', async () => {
    const text = `// @param id 1, 2L, [3, 4]\n// @param code 'a, b', OSL\ng.V(id).has('c', code).has('d', free)\ng.V(id)\n${COUNT}`;
    expect((await read(text)).entries.map(({ samples }) => samples.map(bindingsText))).toEqual([
      ["id=1 code='a, b'", "id=2L code='OSL'", "id=[3, 4] code='a, b'"],
      ['id=1', 'id=2L', 'id=[3, 4]'],
      [],
    ]);
  });

  test('a parameter with one value may stand for a key', async () => {
    expect(await summaries("// @param k 'code'\n// @param v 1\ng.V().has(k, v)")).toEqual([
      "g.V().has('code', v)",
    ]);
  });

  test('a bad @param rejects only the queries that use it', async () => {
    expect(await summaries(`// @param id 1 2\ng.V(id)\n${COUNT}`)).toEqual(['invalid at w:1:11', COUNT]);
  });

  test('@db is a sample, or a path beside the workload', async () => {
    const path = scratch('deep/w.gremlin', `// @db ../my graph.xml\n${COUNT}`);
    expect((await readWorkload([{ path }])).db).toBe(scratch('my graph.xml'));
    expect((await read('// @db sample:social:0.1')).db).toBe('sample:social:0.1');
  });

  test.each(['ws://db.example:8182/gremlin', '"WSS://db.example"', 'db.example:8182'])(
    '@db %s is refused',
    (address) => expect(read(`// @db ${address}`)).rejects.toThrow('never a server'),
  );
});

describe('inputs', () => {
  const text = `// @name é\n// @weight 3\ng.V().\n  has('city', 'Tromsø')\n\ng.V().otu()\n`;
  const utf16 = (content) => Buffer.from(content, 'utf16le');

  test.each([
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['CR', text.replaceAll('\n', '\r')],
    ['a byte order mark', `\ufeff${text}`],
    ['UTF-16', utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
    ['big-endian UTF-16', utf16(`\ufeff${text}`).swap16()],
    ['gzip', gzipSync(text)],
  ])('%s reads like plain text, a byte at a time', async (_, content) => {
    const stream = Readable.from([...Buffer.from(content)].map((byte) => Buffer.of(byte)));
    const { entries } = await readWorkload([{ name: 'in', stream }]);
    expect(entries.map((entry) => [entry.name, entry.weight, summary(entry)])).toEqual([
      ['é', 3, "g.V().has('city', 'Tromsø')"],
      ['query-2', 1, 'invalid at in:6:7'],
    ]);
  });

  test('several inputs are numbered through, and the first @db counts', async () => {
    const inputs = ['shop', 'papers'].map((name) => ({ name, text: `// @db sample:${name}\n${COUNT}` }));
    expect(await readWorkload(inputs)).toMatchObject({
      entries: [{ name: 'query-1' }, { name: 'query-2' }],
      db: 'sample:shop',
      warnings: [expect.stringContaining('papers:1: @db is ignored')],
    });
  });

  test('what is no workload is refused, with the cause', async () => {
    await expect(readWorkload([{ path: scratch('absent') }])).rejects.toThrow('no such file');
    await expect(read('<?xml version="1.0"?><graphml/>')).rejects.toThrow('this is XML');
    await expect(read('g.V()\n\0')).rejects.toThrow('NUL');
    await expect(read('{\\rtf1 g.V()}')).rejects.toThrow('not plain text');
  });

  test('a file of thousands of unnamed queries is grouped into templates', async () => {
    const requests = Array.from({ length: 2_500 }, (_, id) => `g.V(${id}).out()`).join('\n');
    expect(weighted(await read(`// @weight 7\n${COUNT}\n${requests}`))).toEqual([
      `7 × ${COUNT}`,
      '2500 × g.V(id_1).out()',
    ]);
    expect((await read(requests, { templates: false })).entries).toHaveLength(2_500);
  });

  test('the bundled workloads read without a fault', async () => {
    const folder = join(projectRoot, 'workloads');
    for (const name of readdirSync(folder).filter((file) => file.endsWith('.gremlin'))) {
      const { entries, warnings } = await readWorkload([{ path: join(folder, name) }]);
      expect([new Set(entries.map(({ kind }) => kind)), warnings]).toEqual([new Set(['read']), []]);
    }
  });
});
