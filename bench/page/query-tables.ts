import { sum } from '../../src/collections.js';
import { formatBytes, formatCount, formatRatio } from '../../src/report/units.js';
import type { Method, MethodsResult, Side } from '../experiments/queries.js';
import type { SqlgResult } from '../experiments/sqlg.js';
import { formatMean, formatMs, meanMs, table } from './tables.js';

const METHOD_NAMES: Readonly<Record<Method, string>> = {
  subgraph: 'Subgraph',
  patternView: 'P-View',
  extended: 'G-View',
  extendedStar: 'G-View\\*',
  tight: 'Tight',
};
const METHODS = Object.keys(METHOD_NAMES) as Method[];

/** From the paper's Section 6.1 and its table of view overhead, by the sample that stands for each of its graphs. */
const PAPER: Readonly<
  Record<string, Partial<Record<Method, { slower?: number; megabytes: number; seconds: number }>>>
> = {
  social: {
    subgraph: { slower: 1.2, megabytes: 230, seconds: 211 },
    patternView: { slower: 12, megabytes: 128, seconds: 190 },
    extended: { megabytes: 120, seconds: 227 },
    extendedStar: { megabytes: 103, seconds: 150 },
  },
  shop: {
    subgraph: { slower: 2, megabytes: 913, seconds: 1354 },
    patternView: { slower: 69, megabytes: 201, seconds: 1513 },
    extended: { megabytes: 126, seconds: 1450 },
    extendedStar: { megabytes: 115, seconds: 1333 },
  },
  papers: {
    subgraph: { slower: 4, megabytes: 128, seconds: 150 },
    patternView: { slower: 20, megabytes: 240, seconds: 713 },
    extended: { megabytes: 14, seconds: 160 },
    extendedStar: { megabytes: 13, seconds: 142 },
  },
};

export function datasetsTable(results: readonly MethodsResult[]): string {
  return table(
    ['Data', 'Vertices:', 'Edges:', 'As GraphML:', 'Queries:', 'Rows of all queries:'],
    results.map(({ dataset, vertices, edges, fileBytes, queries }) => [
      dataset,
      formatCount(vertices),
      formatCount(edges),
      formatBytes(fileBytes),
      formatCount(queries.length),
      formatCount(sum(queries.map(({ rows }) => rows))),
    ]),
  );
}

export function methodsTable(results: readonly MethodsResult[]): string {
  const rows = results.flatMap(({ dataset, queries, overheads }) =>
    METHODS.map((method, position) => {
      const paper = PAPER[dataset]?.[method];
      const withPaper = (ours: string, theirs: string | undefined): string =>
        theirs ? `${ours} (${theirs})` : ours;
      const slower = meanMs(queries, `jvm.${method}`) / meanMs(queries, 'jvm.extended');
      return [
        position === 0 ? dataset : '',
        METHOD_NAMES[method],
        formatMean(queries, `jvm.${method}`),
        withPaper(formatRatio(slower), paper?.slower === undefined ? undefined : formatRatio(paper.slower)),
        withPaper(formatBytes(overheads[method].bytes), paper && `${paper.megabytes} MB`),
        withPaper(formatMs(overheads[method].buildMs), paper && formatMs(1000 * paper.seconds)),
      ];
    }),
  );
  return table(['Data', 'Method', 'Query time:', "Over G-View's:", 'Space:', 'Build time:'], rows);
}

export function enginesTable(results: readonly MethodsResult[]): string {
  const sides: Side[] = ['jvm.graph', 'gview.graph', 'gview.extended', 'gview.tight', 'gview.folder'];
  return table(
    [
      'Data',
      'TinkerGraph, whole graph:',
      'gview, whole graph:',
      'gview, extended view:',
      'gview, tight view:',
      'gview, folder:',
    ],
    results.map(({ dataset, queries }) => [dataset, ...sides.map((side) => formatMean(queries, side))]),
  );
}

export function sqlgTable(results: readonly SqlgResult[]): string {
  return table(
    ['Data', 'Scale:', 'Loading Sqlg:', 'Sqlg:', 'gview, folder:'],
    results.map(({ dataset, scale, loadMs, queries }) => [
      dataset,
      String(scale),
      formatMs(loadMs),
      formatMean(queries, 'sqlg'),
      formatMean(queries, 'folder'),
    ]),
  );
}
