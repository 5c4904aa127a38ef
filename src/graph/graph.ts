import { Adjacency } from './adjacency.js';
import type { ElementKind, ElementTable } from './element-table.js';

/** An immutable property graph in memory. */
export class Graph {
  private outgoingRows: Adjacency | undefined;
  private incomingRows: Adjacency | undefined;

  constructor(
    readonly vertices: ElementTable,
    readonly edges: ElementTable,
    /** For each edge, the vertex that it leaves. */
    readonly sources: Int32Array,
    /** For each edge, the vertex that it enters. */
    readonly targets: Int32Array,
  ) {}

  table(kind: ElementKind): ElementTable {
    return kind === 'vertex' ? this.vertices : this.edges;
  }

  get outgoing(): Adjacency {
    return (this.outgoingRows ??= new Adjacency(this.vertices.count, this.edges, this.sources, this.targets));
  }

  get incoming(): Adjacency {
    return (this.incomingRows ??= new Adjacency(this.vertices.count, this.edges, this.targets, this.sources));
  }
}
