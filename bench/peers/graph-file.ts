import type { Graph } from '../../src/graph/graph.js';
import type { ReadQuery } from '../../src/workload/workload.js';
import { patternQuery } from '../methods/pattern-query.js';
import type { GraphFile } from './peer.js';

export function startKeysOf(queries: readonly ReadQuery[]): string[] {
  return [...new Set(queries.flatMap(({ query }) => patternQuery(query.syntax).startKeys))];
}

/** How a peer should load the file of this graph: with its kind of ids, and an index on each key that a query starts from. */
export function graphFile(file: string, graph: Graph, queries: readonly ReadQuery[]): GraphFile {
  const longIds = [graph.vertices, graph.edges].every(({ ids }) => ids.type === 'long');
  return { file, longIds, indexes: startKeysOf(queries) };
}
