import type { ChalkInstance } from 'chalk';
import type { QueryReport, Report } from './report.js';
import { excerpt, printable } from './text.js';
import { counted, formatBytes, formatCount, formatRatio } from './units.js';
import { costNote, headline, isAnswered, TIGHT_VIEW_NOTE, writesNote } from './wording.js';

/** The report files list them all. */
const MOST_ROWS = 40;
const NAME_LENGTH = 36;

/** The report for a terminal. */
export function renderSummary(report: Report, paint: ChalkInstance): string {
  const { space, answered, speedup, optimality } = headline(report);
  const figures = [
    ['Space', space],
    ['Answered', answered],
    ['Speed-up', speedup],
    ['Selection', optimality],
  ].map(([name, figure]) => `${name.padEnd(10)} ${paint.bold(figure)}`);
  const views = report.views.map(({ file, bytes, vertices, edges, queries }) => [
    file,
    formatBytes(bytes),
    formatCount(vertices),
    formatCount(edges),
    formatCount(queries.length),
  ]);
  const heaviest = (queries: readonly QueryReport[]): readonly QueryReport[] =>
    queries.length <= MOST_ROWS ? queries : queries.toSorted((a, b) => b.weight - a.weight);
  const hits = heaviest(report.queries.filter(isAnswered));
  const misses = heaviest(report.queries.filter(({ status }) => status !== 'answered'));
  const hasTightView = report.views.some(({ patterns }) => patterns.some(({ kind }) => kind === 'tight'));
  const notes = [
    hits.length > 0 ? costNote(report) : null,
    hits.some(({ orderDependent }) => orderDependent)
      ? '~ Gremlin leaves the result to storage order; the views give one valid answer.'
      : null,
    hasTightView ? TIGHT_VIEW_NOTE : null,
    writesNote(report),
    report.stoppedEarly ? 'The search was stopped early; this is its best selection so far.' : null,
  ];

  const blocks = [
    views.length > 0 ? figures : [],
    table(['View', 'Size', 'Vertices', 'Edges', 'Queries'], views, paint),
    table(['Answered', 'Weight', 'On graph', 'On views', 'Gain'], hits.map(hitRow), paint),
    misses.length > 0
      ? [paint.dim('Not answered'), ...capped(misses.map((query) => missLines(query, paint)))]
      : [],
    notes.filter((note) => note !== null).map((note) => paint.dim(printable(note))),
  ];
  return blocks
    .filter((lines) => lines.length > 0)
    .map((lines) => `${lines.join('\n')}\n`)
    .join('\n');
}

function hitRow({
  name,
  weight,
  costOnGraph,
  costOnViews,
  costIsLowerBound,
  orderDependent,
}: QueryReport): string[] {
  const [before, after] = [costOnGraph ?? 0, costOnViews ?? 0];
  return [
    printable(excerpt(name, NAME_LENGTH)) + (orderDependent ? ' ~' : ''),
    formatCount(weight),
    (costIsLowerBound ? '≥' : '') + formatCount(before),
    formatCount(after),
    after > 0 ? formatRatio(before / after) : '–',
  ];
}

function missLines({ name, line, status, reason, remedy }: QueryReport, paint: ChalkInstance): string {
  const title = `${printable(excerpt(name, NAME_LENGTH))} (line ${line})`;
  const colour = status === 'failed' || status === 'unsupported' ? paint.red : paint.yellow;
  return `${title}  ${colour(status)}: ${printable([reason, remedy].filter((part) => part).join('; '))}`;
}

function capped(lines: readonly string[]): readonly string[] {
  if (lines.length <= MOST_ROWS) return lines;
  return [
    ...lines.slice(0, MOST_ROWS),
    `… and ${counted(lines.length - MOST_ROWS, 'more', 'more')}, listed in the report`,
  ];
}

/** The first column is aligned left, and the figures right. */
function table(
  titles: readonly string[],
  rows: readonly (readonly string[])[],
  paint: ChalkInstance,
): string[] {
  if (rows.length === 0) return [];
  const widths = titles.map((title, at) =>
    Math.max(title.length, ...rows.slice(0, MOST_ROWS).map((row) => row[at].length)),
  );
  const line = (cells: readonly string[]): string =>
    cells.map((cell, at) => (at === 0 ? cell.padEnd(widths[at]) : cell.padStart(widths[at]))).join('  ');
  return [paint.dim(line(titles)), ...capped(rows.map(line))];
}
