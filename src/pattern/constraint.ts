import { printPredicate } from '../gremlin/print.js';
import { idText } from '../gremlin/values.js';
import type { Constraint, Filter, Pattern, Slice } from './pattern.js';

/** Caches a function of an immutable object for as long as the object lives. */
export function memoized<Key extends object, Result>(compute: (key: Key) => Result): (key: Key) => Result {
  const results = new WeakMap<Key, Result>();
  return (key) => {
    if (!results.has(key)) results.set(key, compute(key));
    return results.get(key) as Result;
  };
}

export const filterKey = memoized(({ key, predicate }: Filter): string =>
  JSON.stringify([key, predicate && printPredicate(predicate)]),
);

/** Equal keys mean equal constraints. */
export const constraintKey = memoized(
  ({ labels, ids, filters }: Constraint): string =>
    JSON.stringify([labels && [...labels].sort(), ids?.map(idText).sort()]) +
    filters.map(filterKey).sort().join(),
);

/** Equal keys mean equal patterns, with their nodes and edges numbered alike. */
export const patternKey = memoized(({ nodes, edges, closures }: Pattern): string =>
  [
    ...nodes.map(constraintKey),
    ...edges.map((edge) => `${edge.from}${edge.directed ? '>' : '-'}${edge.to}${constraintKey(edge)}`),
    ...closures.map(
      ({ from, to, hops }) =>
        `${from}*${to}${hops.map((hop) => hop.direction + constraintKey(hop.edge) + constraintKey(hop.node)).join()}`,
    ),
  ].join(';'),
);

/** Slices with equal keys have the same elements. */
export function elementsKey({ context, target }: Slice): string {
  return `${target.kind}${target.index}|${patternKey(context)}`;
}

/** Both constraints at once. Filters on one key stay apart, since two of its values may meet them. */
export function conjoin(first: Constraint, second: Partial<Constraint>): Constraint {
  return {
    labels: intersection(first.labels, second.labels ?? null, String),
    ids: intersection(first.ids, second.ids ?? null, idText),
    filters: distinct([...first.filters, ...(second.filters ?? [])], filterKey),
  };
}

function intersection<T>(
  first: readonly T[] | null,
  second: readonly T[] | null,
  keyOf: (item: T) => string,
): readonly T[] | null {
  if (second === null) return first;
  const allowed = first && new Set(first.map(keyOf));
  return distinct(second, keyOf).filter((item) => allowed?.has(keyOf(item)) ?? true);
}

/** The first item of each key, in order. */
export function distinct<T>(items: Iterable<T>, keyOf: (item: T) => unknown): T[] {
  const byKey = new Map<unknown, T>();
  for (const item of items) {
    const key = keyOf(item);
    if (!byKey.has(key)) byKey.set(key, item);
  }
  return [...byKey.values()];
}
