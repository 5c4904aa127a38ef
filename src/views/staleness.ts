import type { Call, TraversalSyntax } from '../gremlin/syntax.js';
import { WRITE_STEPS } from '../gremlin/vocabulary.js';
import { allArguments } from '../gremlin/walk.js';
import { slicesOf, type Holding } from '../pattern/genes.js';
import type { Slice } from '../pattern/pattern.js';
import { constraintsIn } from './candidates.js';

/** What a write may change. A null name is any label, or any key. */
export type Change =
  | { readonly kind: 'new-vertex' | 'edges' | 'property'; readonly name: string | null }
  | { readonly kind: 'anything' };

const ANYTHING: readonly Change[] = [{ kind: 'anything' }];

/** Steps that pass on the very elements that they are given. */
const PASSES_ON = new Set([
  'has',
  'hasLabel',
  'hasId',
  'hasNot',
  'hasKey',
  'hasValue',
  'where',
  'filter',
  'not',
  'limit',
  'as',
]);
/** Steps after which the row is still the element that was just added. */
const SHAPES_NEW_ELEMENT = new Set(['property', 'from', 'to', 'as']);

/** All that a write may change, from its text alone. What cannot be read may change anything. */
export function changesOf(syntax: TraversalSyntax | null): readonly Change[] {
  if (syntax === null) return ANYTHING;
  const parts = allArguments(syntax);
  if (parts.some(({ kind }) => kind === 'lambda' || kind === 'strategy')) return ANYTHING;
  return parts.flatMap((part) =>
    part.kind === 'traversal'
      ? part.calls.flatMap((call, at) => changesBy(call, part.calls.slice(0, at)))
      : [],
  );
}

function changesBy(call: Call, before: readonly Call[]): readonly Change[] {
  switch (call.name) {
    case 'addV':
      return [{ kind: 'new-vertex', name: call.args.length === 0 ? 'vertex' : textAt(call, 0) }];
    case 'addE':
      return [{ kind: 'edges', name: textAt(call, 0) }];
    case 'property': {
      const [first] = call.args;
      const isCardinality = first?.kind === 'constant' && first.family === 'Cardinality';
      const key = textAt(call, isCardinality ? 1 : 0);
      const subject = before.findLast(({ name }) => !SHAPES_NEW_ELEMENT.has(name));
      const isNew = subject?.name === 'addV' || subject?.name === 'addE';
      // A new element's properties come with it, unless they set its label.
      if (isNew) return key !== null || (first?.kind === 'constant' && first.name === 'id') ? [] : ANYTHING;
      // On a property this sets a meta-property, which is stored under its owner's key.
      const mayBeMeta =
        before.length === 0 || before.some(({ name }) => name === 'properties' || name === 'select');
      return [{ kind: 'property', name: mayBeMeta ? null : key }];
    }
    case 'drop': {
      const subject = before.findLast(({ name }) => !PASSES_ON.has(name));
      const names = subject?.args.length ? subject.args.map((_, at) => textAt(subject, at)) : [null];
      if (['outE', 'inE', 'bothE'].includes(subject?.name ?? ''))
        return names.map((name) => ({ kind: 'edges', name }));
      if (subject?.name !== 'properties') return ANYTHING;
      const mayBeMeta =
        before.filter(({ name }) => name === 'properties').length > 1 || before[0] === subject;
      return names.map((name) => ({ kind: 'property', name: mayBeMeta ? null : name }));
    }
    default:
      return WRITE_STEPS.has(call.name) || call.name === 'call' ? ANYTHING : [];
  }
}

function textAt({ args }: Call, position: number): string | null {
  const argument = args.at(position);
  return argument?.kind === 'literal' && typeof argument.value === 'string' ? argument.value : null;
}

/** Whether a view of these holdings may be out of date after the changes. */
export function mayStale(holdings: readonly Holding[], changes: readonly Change[]): boolean {
  return holdings.flatMap(slicesOf).some((slice) => changes.some((change) => touches(change, slice)));
}

function touches(change: Change, { context, keys }: Slice): boolean {
  if (change.kind === 'anything') return true;
  const { kind, name } = change;
  const allows = (names: readonly string[] | null): boolean =>
    name === null || names === null || names.includes(name);
  switch (kind) {
    case 'new-vertex':
      // A vertex with no edges matches only a context that has none.
      return context.edges.length === 0 && context.nodes.some(({ labels }) => allows(labels));
    case 'edges':
      return constraintsIn(context, 'edge').some(({ labels }) => allows(labels));
    case 'property': {
      const filters = [...constraintsIn(context, 'vertex'), ...constraintsIn(context, 'edge')].flatMap(
        (each) => each.filters,
      );
      const read = keys === 'all' ? null : [...keys, ...filters.map(({ key }) => key)];
      return read?.length !== 0 && allows(read);
    }
  }
}
