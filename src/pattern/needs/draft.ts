import type { Direction } from '../../gremlin/steps.js';
import { conjoin } from '../constraint.js';
import { linksAround, subpattern, type Link, type Subpattern } from '../links.js';
import { ANYTHING, type Constraint, type Hop, type Pattern, type Target } from '../pattern.js';

/**
 * A pattern that is still growing: all that is known to hold for some rows. It is immutable, and
 * a node's or an edge's index means the same in every draft that grew from this one.
 */
export class Draft {
  private readonly components: Subpattern[] = [];

  private constructor(
    /** Shared by all the drafts that grew from one empty draft. */
    readonly origin: symbol,
    /** Shared by the drafts of the same rows. A copy describes other rows, so it has its own. */
    readonly lineage: symbol,
    readonly pattern: Pattern,
    /** For each node, the node that it was joined into, or itself. */
    private readonly aliases: readonly number[],
  ) {}

  static empty(): Draft {
    return new Draft(Symbol(), Symbol(), { nodes: [], edges: [], closures: [] }, []);
  }

  copy(): Draft {
    return new Draft(this.origin, Symbol(), this.pattern, this.aliases);
  }

  get lastNode(): number {
    return this.pattern.nodes.length - 1;
  }

  get lastEdge(): number {
    return this.pattern.edges.length - 1;
  }

  resolve({ kind, index }: Target): Target {
    return { kind, index: kind === 'vertex' ? this.aliases[index] : index };
  }

  withNode(): Draft {
    const nodes = [...this.pattern.nodes, ANYTHING];
    return new Draft(this.origin, this.lineage, { ...this.pattern, nodes }, [
      ...this.aliases,
      nodes.length - 1,
    ]);
  }

  /** Adds an edge from `node` to a new node. */
  withHop(node: number, direction: Direction, labels: readonly string[] | null): Draft {
    const grown = this.withNode();
    const [near, far] = [this.aliases[node], grown.lastNode];
    const ends = direction === 'in' ? { from: far, to: near } : { from: near, to: far };
    const edge = { ...conjoin(ANYTHING, { labels }), ...ends, directed: direction !== 'both' };
    return grown.changed({ edges: [...this.pattern.edges, edge] });
  }

  /** Adds a closure from `node` to a new node. */
  withClosure(node: number, hops: readonly Hop[]): Draft {
    const grown = this.withNode();
    return grown.changed({
      closures: [...this.pattern.closures, { from: this.aliases[node], to: grown.lastNode, hops }],
    });
  }

  narrowed(target: Target, constraint: Partial<Constraint>): Draft {
    const { kind, index } = this.resolve(target);
    const { nodes, edges } = this.pattern;
    return kind === 'vertex'
      ? this.changed({ nodes: nodes.with(index, narrowedNode(nodes[index], constraint)) })
      : this.changed({ edges: edges.with(index, { ...edges[index], ...conjoin(edges[index], constraint) }) });
  }

  /** Makes two nodes one. */
  joined(first: number, second: number): Draft {
    const [kept, dropped] = [this.aliases[first], this.aliases[second]].sort((a, b) => a - b);
    const moved = (node: number): number => (node === dropped ? kept : node);
    const relinked = <T extends Link>(link: T): T => ({
      ...link,
      from: moved(link.from),
      to: moved(link.to),
    });
    const { nodes, edges, closures } = this.narrowed(
      { kind: 'vertex', index: kept },
      this.pattern.nodes[dropped],
    ).pattern;
    const pattern = { nodes, edges: edges.map(relinked), closures: closures.map(relinked) };
    return new Draft(this.origin, this.lineage, pattern, this.aliases.map(moved));
  }

  /** The connected part that holds `target`. The rest could only make the context empty. */
  contextOf(target: Target): { context: Pattern; target: Target } {
    const resolved = this.resolve(target);
    let component = this.components.find((known) => known.locate(resolved).index >= 0);
    if (component === undefined) {
      const node = resolved.kind === 'vertex' ? resolved.index : this.pattern.edges[resolved.index].from;
      this.components.push((component = subpattern(this.pattern, linksAround(this.pattern, node), node)));
    }
    return { context: component.pattern, target: component.locate(resolved) };
  }

  private changed(parts: Partial<Pattern>): Draft {
    return new Draft(this.origin, this.lineage, { ...this.pattern, ...parts }, this.aliases);
  }
}

/** A Neptune vertex may meet two lists of labels with two labels of its own, so the lists are not intersected. */
function narrowedNode(node: Constraint, constraint: Partial<Constraint>): Constraint {
  const isSubset = constraint.labels?.every((label) => node.labels?.includes(label) ?? true);
  return conjoin(node, isSubset ? constraint : { ...constraint, labels: null });
}
