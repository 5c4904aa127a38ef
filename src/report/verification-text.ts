import type { ChalkInstance } from 'chalk';
import { placeOf, spanText } from '../gremlin/source.js';
import { excerpt, printable, spanPlace, underlined } from './text.js';
import { counted } from './units.js';
import type { Problem, QueryVerification, Verification, VerificationStatus } from './verification.js';

const VERDICTS: Readonly<Record<VerificationStatus, string>> = {
  answerable: 'answerable',
  unproven: 'not answerable',
  different: 'rows differ',
  failed: 'failed',
  invalid: 'does not parse',
  write: 'a write, skipped',
};

/** With more queries than this, the steps of those that pass are listed only on request. */
const MOST_EXPLAINED = 3;

export function renderVerification(
  { ok, comparedWith, queries }: Verification,
  paint: ChalkInstance,
  detail: 'failures' | 'normal' | 'steps',
): string {
  const showsSteps = detail === 'steps' || queries.length <= MOST_EXPLAINED;
  const lines = queries
    .filter(({ fails }) => fails || detail !== 'failures')
    .flatMap((query) => [
      titleOf(query, paint),
      ...[...(showsSteps ? coverLines(query) : []), ...detailLines(query)].map((line) => `    ${line}`),
    ]);
  if (detail === 'failures' && ok) return '';
  const reads = queries.filter(({ status }) => status !== 'write');
  const answerable = reads.filter(({ status }) => status === 'answerable').length;
  const excused = reads.filter(({ status, fails }) => status !== 'answerable' && !fails).length;
  const total =
    `${answerable} of ${counted(reads.length, 'query', 'queries')} answerable` +
    (excused > 0 ? `; the baseline had not answered ${excused} of the others.` : '.');
  const freshness =
    comparedWith === null
      ? 'Freshness was not checked; add --db to compare rows with the database.'
      : `Rows were compared with ${printable(comparedWith)}.`;
  return `${[...lines, '', (ok ? paint.green : paint.red)(total), paint.dim(freshness)].join('\n')}\n`;
}

function titleOf({ name, status, fails, views }: QueryVerification, paint: ChalkInstance): string {
  const mark = fails ? paint.red('✗') : status === 'answerable' ? paint.green('✓') : paint.yellow('–');
  const from = status === 'answerable' && views.length > 0 ? ` from ${printable(views.join(', '))}` : '';
  const excuse = fails || status === 'answerable' || status === 'write' ? '' : ', as in the baseline';
  return `${mark} ${paint.bold(printable(name))}: ${VERDICTS[status]}${from}${excuse}`;
}

function coverLines({ covers }: QueryVerification): string[] {
  const steps = covers.map(({ step }) => printable(excerpt(step, 50)));
  const width = Math.max(0, ...steps.map((step) => step.length));
  return covers.map(({ views }, at) => `${steps[at].padEnd(width)}  ${printable(views.join(', '))}`);
}

/** Plain lines that say what is wrong with a query, and what else to know of it. */
export function detailLines({ problem, fails, notes }: QueryVerification): string[] {
  return [...(problem && fails ? problemLines(problem) : []), ...notes.map(printable)];
}

function problemLines({ span, reason, needed, kept, remedy, completedBy }: Problem): string[] {
  const facts = {
    needs: needed,
    kept,
    hint: completedBy.length > 0 ? `add ${completedBy.join(', ')} to complete the proof` : remedy,
  };
  return [
    `${spanPlace(span)}: ${printable(reason)}`,
    ...underlined(span).map((line) => `  ${line}`),
    ...Object.entries(facts).flatMap(([name, text]) =>
      text === null ? [] : `${`${name}:`.padEnd(6)} ${printable(text)}`,
    ),
  ];
}

export function verificationJson(verification: Verification): string {
  const queries = verification.queries.map(({ problem, ...query }) => {
    if (problem === null) return { ...query, problem };
    const { span, ...rest } = problem;
    return { ...query, problem: { ...placeOf(span), step: spanText(span), ...rest } };
  });
  return `${JSON.stringify({ ...verification, queries }, null, 2)}\n`;
}
