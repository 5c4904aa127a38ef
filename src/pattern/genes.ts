import { patternKey } from './constraint.js';
import { extendedSlice, targetsOf, type OrderedPattern } from './extended.js';
import { biconnectedBlocks, linksOf, touches } from './links.js';
import type { Keys, Pattern, Slice, Target } from './pattern.js';

/** Some nodes and edges of one pattern that a view keeps. It is the unit of a view file's header. */
export interface Holding {
  readonly pattern: Pattern;
  /** With an order, each part is kept under its ancestors (extended); without, under the whole pattern (tight). */
  readonly order: readonly number[] | null;
  readonly parts: readonly Part[];
}

export interface Part {
  readonly target: Target;
  readonly keys: Keys;
}

export function slicesOf({ pattern, order, parts }: Holding): Slice[] {
  return parts.map(({ target, keys }) =>
    order === null
      ? { context: pattern, target, keys }
      : { ...extendedSlice({ pattern, order }, target), keys },
  );
}

export function extendedHolding(ordered: OrderedPattern): Holding {
  return { ...ordered, parts: targetsOf(ordered.pattern).map((target) => ({ target, keys: 'all' })) };
}

export function tightHoldings(slices: readonly Slice[]): Holding[] {
  return joinHoldings(
    slices.map(({ context, target, keys }) => ({ pattern: context, order: null, parts: [{ target, keys }] })),
  );
}

/** Holdings with equal keys differ only in their parts. */
export function outlineKey({ pattern, order }: Holding): string {
  return `${order?.join() ?? 'tight'}|${patternKey(pattern)}`;
}

export function partKey({ target, keys }: Part): string {
  return JSON.stringify([target.kind, target.index, keys]);
}

/** One holding for each outline, with each part once. */
export function joinHoldings(holdings: readonly Holding[]): Holding[] {
  const joined = new Map<string, { outline: Holding; parts: Map<string, Part> }>();
  for (const holding of holdings) {
    const key = outlineKey(holding);
    if (!joined.has(key)) joined.set(key, { outline: holding, parts: new Map() });
    for (const part of holding.parts) joined.get(key)!.parts.set(partKey(part), part);
  }
  return [...joined.values()].map(({ outline, parts }) => ({ ...outline, parts: [...parts.values()] }));
}

/**
 * Splits a holding at its pattern's articulation points into the paper's graph genes: one for each
 * biconnected block. A node goes with the first link that touches it. Every part keeps its context.
 */
export function genesOf(holding: Holding): Holding[] {
  const { pattern, parts } = holding;
  const links = linksOf(pattern);
  if (links.length === 0) return [holding];
  const order = holding.order ?? [...links.keys()];
  const linkOf = ({ kind, index }: Target): number =>
    kind === 'edge' ? index : order.find((number) => touches(links[number], index))!;
  return biconnectedBlocks(pattern)
    .map((block) => ({ ...holding, parts: parts.filter(({ target }) => block.includes(linkOf(target))) }))
    .filter((gene) => gene.parts.length > 0);
}
