import { REPORT_MARK } from '../views/folder.js';
import type { QueryReport, Report, ViewReport } from './report.js';
import { printable } from './text.js';
import { counted, formatBytes, formatCount, formatRatio, formatShare } from './units.js';
import { costNote, headline, isAnswered, TIGHT_VIEW_NOTE, verifyCommand, writesNote } from './wording.js';

/** Longer tables are folded, so that the report fits a pull request. */
const MOST_OPEN_ROWS = 20;

/** Users' text, with all that Markdown or a code host could read as markup, a link or a mention made inert. */
function plain(text: string): string {
  return printable(text)
    .replace(/[\\`*_[\]|~!$]/g, '\\$&')
    .replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(/@|#(?=\d+(?![\d;]))|:(?=\/\/)|(?<=www)\./g, '$&<!---->');
}

function codeBlock(text: string, language: string): string {
  const fence = '`'.repeat(Math.max(2, ...(text.match(/`+/g) ?? []).map((run) => run.length)) + 1);
  return `${fence}${language}\n${text}\n${fence}`;
}

function folded(title: string, body: string): string {
  return `<details><summary>${title}</summary>\n\n${body}\n\n</details>`;
}

/** A title that ends in a colon is a column of figures. */
function table(titles: readonly string[], rows: readonly (readonly string[])[]): string {
  const line = (cells: readonly string[]): string => `| ${cells.join(' | ')} |`;
  const head = [
    titles.map((title) => title.replace(/:$/, '')),
    titles.map((title) => (title.endsWith(':') ? '--:' : '---')),
  ];
  const text = [...head, ...rows].map(line).join('\n');
  return rows.length <= MOST_OPEN_ROWS ? text : folded(counted(rows.length, 'row'), text);
}

function section(title: string, items: readonly unknown[], ...blocks: readonly string[]): readonly string[] {
  return items.length === 0 ? [] : [`## ${title}`, ...blocks];
}

export function renderMarkdown(report: Report): string {
  const { space, answered, speedup, optimality } = headline(report);
  const { views, queries, warnings } = report;
  const hits = queries.filter(isAnswered);
  const misses = queries.filter(({ status }) => status !== 'answered');
  const hasTightView = views.some(({ patterns }) => patterns.some(({ kind }) => kind === 'tight'));
  const notes = [
    ...[writesNote(report), hasTightView ? TIGHT_VIEW_NOTE : null].filter((note) => note !== null),
    ...queries.flatMap(({ name, notes }) => notes.map((note) => `${name}: ${note}`)),
    ...warnings,
  ];
  const noteList = notes.map((note) => `- ${plain(note)}`).join('\n');
  const blocks = [
    `<!-- ${REPORT_MARK} -->\n# View selection`,
    [
      `- **Space:** ${space}`,
      `- **Answered:** ${answered}`,
      `- **Speed-up:** ${speedup}`,
      `- **Selection:** ${optimality}, by ${report.algorithm} with seed ${report.seed}`,
      `- **Source:** ${plain(report.source)}`,
    ].join('\n'),
    codeBlock(printable(verifyCommand(report)), 'sh'),
    ...section(
      'Not answered',
      misses,
      table(['Query', 'Line:', 'Weight:', 'Status', 'Why', 'Remedy'], misses.map(missRow)),
    ),
    ...section(
      'Answered',
      hits,
      table(['Query', 'Weight:', 'Share:', 'On graph:', 'On views:', 'Gain:', 'Views'], hits.map(hitRow)),
      plain(costNote(report)),
    ),
    ...section(
      'Views',
      views,
      table(['File', 'Size:', 'Vertices:', 'Edges:', 'Queries:'], views.map(viewRow)),
      folded('What they keep', codeBlock(views.map(viewPatterns).join('\n\n'), 'text')),
    ),
    ...section(
      'Notes',
      notes,
      notes.length <= MOST_OPEN_ROWS ? noteList : folded(counted(notes.length, 'note'), noteList),
    ),
  ];
  return `${blocks.join('\n\n')}\n`;
}

function missRow({ name, line, weight, status, reason, remedy }: QueryReport): string[] {
  return [plain(name), String(line), formatCount(weight), status, plain(reason ?? ''), plain(remedy ?? '')];
}

function hitRow({
  name,
  weight,
  answeredShare,
  costOnGraph,
  costOnViews,
  costIsLowerBound,
  views,
}: QueryReport): string[] {
  const [before, after] = [costOnGraph ?? 0, costOnViews ?? 0];
  return [
    plain(name),
    formatCount(weight),
    formatShare(answeredShare),
    (costIsLowerBound ? '≥' : '') + formatCount(before),
    formatCount(after),
    after > 0 ? formatRatio(before / after) : '–',
    views.join(', '),
  ];
}

function viewRow({ file, bytes, vertices, edges, queries }: ViewReport): string[] {
  return [file, formatBytes(bytes), formatCount(vertices), formatCount(edges), formatCount(queries.length)];
}

function viewPatterns({ file, patterns }: ViewReport): string {
  return [file, ...patterns.map(({ kind, text }) => `  ${kind.padEnd(8)} ${printable(text)}`)].join('\n');
}
