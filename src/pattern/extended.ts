import { linksOf, subpattern, touches } from './links.js';
import type { Pattern, Slice, Target } from './pattern.js';

/** The paper's view pattern: a pattern and the order in which its links are traversed. */
export interface OrderedPattern {
  readonly pattern: Pattern;
  /** Link numbers. Each link touches node 0 or an earlier link. */
  readonly order: readonly number[];
}

/**
 * What an extended edge-induced view keeps of one node or edge: an edge under its ancestors, and a
 * node under the first link that touches it, each with all its properties.
 */
export function extendedSlice({ pattern, order }: OrderedPattern, target: Target): Slice {
  const links = linksOf(pattern);
  const firstLinkAt = (node: number): number[] =>
    order.filter((number) => touches(links[number], node)).slice(0, 1);

  // A link's parents are the links that first reached its ends.
  const lineage = new Set(target.kind === 'edge' ? [target.index] : firstLinkAt(target.index));
  for (const number of lineage) {
    for (const parent of [links[number].from, links[number].to].flatMap(firstLinkAt)) lineage.add(parent);
  }
  const context = subpattern(pattern, lineage, 0);
  return { context: context.pattern, target: context.locate(target), keys: 'all' };
}

export function targetsOf(pattern: Pattern): Target[] {
  return [
    ...pattern.nodes.map((_, index): Target => ({ kind: 'vertex', index })),
    ...pattern.edges.map((_, index): Target => ({ kind: 'edge', index })),
  ];
}
