import type { OrderedPattern } from '../pattern/extended.js';
import { linksOf } from '../pattern/links.js';
import type { Pattern } from '../pattern/pattern.js';
import { vf2Embeddings, type Embedding } from './filtering.js';
import type { Implies } from './homomorphism.js';

/**
 * The paper's Algorithm 1, the view-based verification algorithm. A link outside the embedding
 * must not be the first to reach a node of the query, or it would have narrowed that node.
 */
export function vva({ pattern, order }: OrderedPattern, embedding: Embedding): boolean {
  const visited = new Set<number>();
  return order.every((number) => {
    const { from, to } = linksOf(pattern)[number];
    if (!embedding.edges.includes(number)) {
      return [from, to].every((node) => visited.has(node) || !embedding.nodes.includes(node));
    }
    visited.add(from).add(to);
    return true;
  });
}

/** Filtering, then verification of every embedding: whether one extended view holds all of a pattern. */
export function filterAndVerify(query: Pattern, view: OrderedPattern, implies: Implies): boolean {
  if (query.closures.length > 0) return false;
  for (const embedding of vf2Embeddings(query, view.pattern, implies)) if (vva(view, embedding)) return true;
  return false;
}
