import type { Schema } from '../graph/schema.js';
import { describeClosure, describeConditions, describePattern } from '../pattern/describe.js';
import type { Holding } from '../pattern/genes.js';
import { inferLabels } from '../pattern/inference.js';
import { touches } from '../pattern/links.js';
import type { Constraint, Target } from '../pattern/pattern.js';
import type { PatternPart, PatternReport } from './report.js';

/** Such as `{name, age}`. Empty for a part that is kept with no property, or not kept. */
export function keysText({ keys }: PatternPart): string {
  return keys === 'all' ? '{all keys}' : keys !== null && keys.length > 0 ? `{${keys.join(', ')}}` : '';
}

/** A holding for people to read. Its drawing shows the labels that the schema forces. */
export function patternReport({ pattern, order, parts }: Holding, schema: Schema): PatternReport {
  const { nodes, edges, closures } = inferLabels(pattern, schema);
  const partAt = (constraint: Constraint, kind: Target['kind'], index: number): PatternPart => {
    const keys = parts
      .filter(({ target }) => target.kind === kind && target.index === index)
      .map((part) => part.keys);
    const isEnd =
      kind === 'vertex' &&
      parts.some(({ target }) => target.kind === 'edge' && touches(edges[target.index], index));
    return {
      labels: constraint.labels,
      conditions: describeConditions({ ...constraint, labels: null }),
      keys: keys.includes('all') ? 'all' : keys.length > 0 || isEnd ? [...new Set(keys.flat())] : null,
    };
  };
  return {
    kind: order === null ? 'tight' : 'extended',
    text: describePattern(pattern),
    nodes: nodes.map((node, index) => partAt(node, 'vertex', index)),
    links: [
      ...edges.map((edge, index) => ({
        ...partAt(edge, 'edge', index),
        from: edge.from,
        to: edge.to,
        kind: edge.directed ? ('directed' as const) : ('undirected' as const),
      })),
      ...closures.map(({ from, to, hops }) => ({
        labels: null,
        conditions: [describeClosure(hops)],
        keys: null,
        from,
        to,
        kind: 'closure' as const,
      })),
    ],
  };
}
