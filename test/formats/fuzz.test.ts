import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { InputError } from '../../src/errors.js';
import { readGraphmlHeader } from '../../src/formats/graphml/header.js';
import { graphmlBytes, GraphmlLayout } from '../../src/formats/graphml/layout.js';
import { writeGraphson } from '../../src/formats/graphson/graph-writer.js';
import { loadGraph } from '../../src/formats/load.js';
import { wholeOf } from '../../src/graph/subgraph.js';
import { Random } from '../../src/random.js';
import { anyGraph, contents, scratchFolder } from './graphs.js';

const file = scratchFolder();
const RUNS = Number(process.env.GVIEW_FUZZ_RUNS ?? 200);

const SPLINTERS = [
  ...'<>/"\'&;=,|:{}[]\\\n\r\0 -.09e~é\uFDD0',
  ...[
    'null',
    '1e999',
    '99999999999999999999',
    '<!--',
    '<![CDATA[',
    '<graph>',
    '<node id="1"/>',
    '<default>x</default>',
    '&#0;',
    '"@type"',
    '[]',
  ],
];

/** Cuts, repeats or replaces a few bytes or words. */
function damage(original, random) {
  let text = original.toString('latin1');
  const splinter = () => Buffer.from(random.pick(SPLINTERS)).toString('latin1');
  for (let left = 1 + random.below(3); left > 0; left--) {
    const words = text.split(/([\w:.-]+)/);
    const anyWord = () => 1 + 2 * random.below(words.length >> 1);
    const at = random.below(text.length);
    const end = at + random.below(30);
    text = random.pick([
      () => text.slice(0, at) + text.slice(end),
      () => text.slice(0, end) + text.slice(at),
      () => text.slice(0, at) + splinter() + text.slice(at),
      () => words.with(Math.min(anyWord(), words.length - 1), splinter()).join(''),
      () => words.with(Math.min(anyWord(), words.length - 1), words[anyWord()]).join(''),
    ])();
  }
  return Buffer.from(text, 'latin1');
}

async function written(write) {
  const files = [];
  for (const graph of fc.sample(anyGraph, { seed: 4, numRuns: 12 })) {
    await write(file('seed'), graph);
    files.push(readFileSync(file('seed')));
  }
  return files;
}

const foreignGraphml = `<?xml version="1.0" encoding="UTF-8"?><graphml><key id="n" for="all" attr.name="n" attr.type="int"><default>7</default></key>
<key id="labelV" for="node" attr.type="long"/><graph edgedefault="undirected"><edge source="1" target="2" label="e"><data key="n">1</data></edge>
<node id="1" labels=":A:B"><data key="x"><y/></data><graph><node id="2"><data key="labelV">v</data></node></graph></node></graph></graphml>`;

const views = () =>
  written((path, graph) => new GraphmlLayout(graph).write(path, wholeOf(graph), '{"a":"<1>"}'));
const load = async (path) => (await loadGraph(path)).graph;
const loadFolder = (path) => load(dirname(path));

test.each([
  ["gview's GraphML", 'view.graphml', views, load],
  ['other GraphML', 'other.graphml', () => [foreignGraphml], load],
  ['gzip', 'other.graphml.gz', () => [gzipSync(foreignGraphml)], load],
  ['a header', 'view.graphml', views, (path) => readGraphmlHeader(path).then(() => null)],
  ['GraphSON', 'graph.json', () => written(writeGraphson), load],
  [
    "Neptune's CSV",
    'neptune/v.csv',
    () => ['~id,~label,a:Int(set)[],b:Date,c\n1,A;B,1;2,2020-01-01,"x,""y"""\n1,,3,,z\n2,A,,,\n'],
    loadFolder,
  ],
  [
    "LDBC's CSV",
    'ldbc/post_0_0.csv',
    () => ['id|creationDate|content|length\n1|1290664733756|"text|4\n2|2010-01-01T00:00:00.000+0000||0\n'],
    loadFolder,
  ],
])('damaged %s gives a sound graph or an input error', async (_, name, seeds, read) => {
  const originals = (await seeds()).map((content) => Buffer.from(content));
  const random = new Random(5);
  let refusals = 0;
  for (let run = 0; run < RUNS; run++) {
    const bytes = damage(random.pick(originals), random);
    try {
      const graph = await read(file(name, bytes));
      if (graph === null) continue;
      expect(contents(graph).vertices).toHaveLength(graph.vertices.ids.count);
      expect(
        [...graph.sources, ...graph.targets].filter((end) => end < 0 || end >= graph.vertices.count),
      ).toEqual([]);
      expect(graphmlBytes(graph)).toBeGreaterThan(0);
    } catch (error) {
      if (!(error instanceof InputError))
        throw new Error(`on ${JSON.stringify(bytes.toString())}`, { cause: error });
      refusals++;
    }
  }
  expect(refusals).toBeGreaterThan(0);
});

test('the short cut for plain elements changes no graph, warning or error', async () => {
  const nodes = [1, 2, 3].map(
    (id) =>
      `<node id="${id}" labels=":A">\n  <data key="s">a &amp; é${id}</data>\n  <data key="n">${id}</data>\n</node>`,
  );
  const edges = [1, 2, 3].map(
    (id) =>
      `<edge id="e${id}" source="1" target="${id}" label="to"${id === 2 ? '/>' : '><data key="n">5</data></edge>'}`,
  );
  const text = [
    '<graphml><key id="n" attr.type="int"/><graph>',
    ...nodes,
    '<!-- </node><node id="4"/> -->',
    ...edges,
    '</graph></graphml>',
  ].join('\n');
  const originals = [
    text,
    text.replaceAll('\n', ''),
    text.replaceAll('\n', '\r\n'),
    ...(await views()).slice(0, 3),
  ];
  const outcome = (content) =>
    loadGraph(file('either.graphml', Buffer.from(content, 'latin1'))).then(
      ({ graph, warnings }) => [contents(graph), warnings],
      ({ message, place }) => [message, place],
    );
  const random = new Random(6);
  for (let run = 0; run < RUNS; run++) {
    const damaged = damage(Buffer.from(random.pick(originals)), random).toString('latin1');
    // The short cut takes only a space after the tag's name, so a tab sends each element to the parser.
    expect(await outcome(damaged)).toEqual(await outcome(damaged.replace(/(<node|<edge) (?=id=)/g, '$1\t')));
  }
});
