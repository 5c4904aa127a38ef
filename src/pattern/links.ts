import { memoized } from '../memoized.js';
import type { Closure, Pattern, PatternEdge, Target } from './pattern.js';

/** What joins two nodes. Links are numbered with a pattern's edges first, then its closures. */
export type Link = PatternEdge | Closure;

export const linksOf = memoized((pattern: Pattern): readonly Link[] => [
  ...pattern.edges,
  ...pattern.closures,
]);

export function isClosure(link: Link): link is Closure {
  return 'hops' in link;
}

export function touches(link: Link, node: number): boolean {
  return link.from === node || link.to === node;
}

export function otherEnd(link: Link, node: number): number {
  return link.from === node ? link.to : link.from;
}

/** The numbers of the links that can be reached from `node`. */
export function linksAround(pattern: Pattern, node: number): Set<number> {
  const nodes = new Set([node]);
  const found = new Set<number>();
  for (const reached of nodes) {
    linksOf(pattern).forEach((link, number) => {
      if (!touches(link, reached)) return;
      found.add(number);
      nodes.add(otherEnd(link, reached));
    });
  }
  return found;
}

export interface Subpattern {
  readonly pattern: Pattern;
  /** Where a node or an edge of the whole pattern is in this one; -1 if it is left out. */
  locate(target: Target): Target;
}

/** These links, their ends and `node`, all in their old order. */
export function subpattern(whole: Pattern, links: ReadonlySet<number>, node: number): Subpattern {
  const ascending = (numbers: Iterable<number>): number[] => [...new Set(numbers)].sort((a, b) => a - b);
  const linkNumbers = ascending(links);
  const kept = linkNumbers.map((number) => linksOf(whole)[number]);
  const nodes = ascending([node, ...kept.flatMap(({ from, to }) => [from, to])]);
  const moved = kept.map((link) => ({ ...link, from: nodes.indexOf(link.from), to: nodes.indexOf(link.to) }));
  return {
    pattern: {
      nodes: nodes.map((index) => whole.nodes[index]),
      edges: moved.filter((link): link is PatternEdge => !isClosure(link)),
      closures: moved.filter(isClosure),
    },
    locate: ({ kind, index }) => ({ kind, index: (kind === 'vertex' ? nodes : linkNumbers).indexOf(index) }),
  };
}

/**
 * The link numbers of each biconnected block, by Tarjan's algorithm. Blocks meet at the pattern's
 * articulation points, and are listed by their first link.
 */
export const biconnectedBlocks = memoized((pattern: Pattern): readonly (readonly number[])[] => {
  const links = linksOf(pattern);
  const blocks = links.flatMap(({ from, to }, number) => (from === to ? [[number]] : []));
  const depths = new Map<number, number>();
  const stack: number[] = [];

  /** Returns the least depth that the subtree of `node` reaches. */
  const visit = (node: number, depth: number, arrival: number): number => {
    depths.set(node, depth);
    let lowest = depth;
    links.forEach((link, number) => {
      if (number === arrival || !touches(link, node)) return;
      const next = otherEnd(link, node);
      const seenAt = depths.get(next);
      if (seenAt !== undefined && seenAt >= depth) return;
      const blockStart = stack.push(number) - 1;
      const reach = seenAt ?? visit(next, depth + 1, number);
      if (reach >= depth) blocks.push(stack.splice(blockStart).sort((a, b) => a - b));
      lowest = Math.min(lowest, reach);
    });
    return lowest;
  };

  visit(0, 0, -1);
  return blocks.sort((a, b) => a[0] - b[0]);
});
