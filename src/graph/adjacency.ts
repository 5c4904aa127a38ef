import type { ElementTable } from './element-table.js';

/**
 * The edges at each vertex in one direction, as compressed rows. A vertex's entries run from
 * `offsets[vertex]` up to `offsets[vertex + 1]`, sorted by label code and then by edge.
 */
export class Adjacency {
  readonly offsets: Int32Array;
  readonly edges: Int32Array;
  readonly neighbours: Int32Array;
  readonly labelCodes: Int32Array;

  constructor(vertexCount: number, table: ElementTable, nearEnds: Int32Array, farEnds: Int32Array) {
    const offsets = (this.offsets = new Int32Array(vertexCount + 1));
    for (let edge = 0; edge < table.count; edge++) offsets[nearEnds[edge] + 1]++;
    for (let vertex = 0; vertex < vertexCount; vertex++) offsets[vertex + 1] += offsets[vertex];

    this.edges = new Int32Array(table.count);
    this.neighbours = new Int32Array(table.count);
    this.labelCodes = new Int32Array(table.count);
    const next = offsets.slice();
    for (let code = 0; code < table.labelNames.length; code++) {
      const edges = table.withLabel(code);
      for (let at = 0; at < edges.length; at++) {
        const entry = next[nearEnds[edges[at]]]++;
        this.edges[entry] = edges[at];
        this.neighbours[entry] = farEnds[edges[at]];
        this.labelCodes[entry] = code;
      }
    }
  }

  /** The vertex's entries with label `code` run from `start(vertex, code)` up to `start(vertex, code + 1)`. */
  start(vertex: number, code: number): number {
    let low = this.offsets[vertex];
    let high = this.offsets[vertex + 1];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.labelCodes[middle] < code) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
