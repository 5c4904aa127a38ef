import type { ElementSet } from './element-set.js';

/** Some elements of one table, and for each key those among them that keep their values of it. */
export interface TablePart {
  readonly elements: ElementSet;
  /** Lists only owners of the key, and has no empty set. */
  readonly properties: ReadonlyMap<string, ElementSet>;
}

/** A part of one graph. It holds both ends of each of its edges. */
export interface Subgraph {
  readonly vertex: TablePart;
  readonly edge: TablePart;
}
