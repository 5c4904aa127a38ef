import { InputError } from '../../errors.js';
import type { Graph } from '../../graph/graph.js';
import { quoted } from '../warnings.js';
import { generatePapers } from './papers.js';
import { generateShop } from './shop.js';
import { generateSocial } from './social.js';

const PREFIX = 'sample:';
const MAX_SCALE = 10;

const GENERATORS = new Map([
  ['social', generateSocial],
  ['shop', generateShop],
  ['papers', generatePapers],
]);

export function isSampleName(source: string): boolean {
  return source.startsWith(PREFIX);
}

/** The graph called `sample:NAME` or `sample:NAME:SCALE`. The same name always gives the same graph. */
export function generateSample(source: string): Graph {
  const [name, ...rest] = source.slice(PREFIX.length).split(':');
  const generate = GENERATORS.get(name);
  if (generate === undefined) {
    const names = [...GENERATORS.keys()].map((known) => PREFIX + known);
    throw new InputError(`there is no sample ${quoted(name)}`, `use one of ${names.join(', ')}`);
  }
  const scaleText = rest.length === 0 ? '1' : rest.join(':');
  const scale = Number(scaleText);
  if (!(scale > 0 && scale <= MAX_SCALE)) {
    const hint = `use a number above 0 and up to ${MAX_SCALE}, as in ${PREFIX}${name}:0.1`;
    throw new InputError(`${quoted(scaleText)} is not a scale`, hint);
  }
  return generate(scale);
}
