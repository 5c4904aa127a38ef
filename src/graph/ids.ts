import { idText, type Value } from '../gremlin/values.js';

/** The ids of a graph's vertices, or of its edges. No two have the same `idText`. */
export interface Ids {
  readonly count: number;
  at(index: number): Value;
  textAt(index: number): string;
  /** The element whose id has the same `idText`, or -1. */
  indexOf(id: Value): number;
}

export class ListedIds implements Ids {
  private indexes: Map<string, number> | undefined;

  constructor(private readonly ids: readonly Value[]) {}

  get count(): number {
    return this.ids.length;
  }

  at(index: number): Value {
    return this.ids[index];
  }

  textAt(index: number): string {
    return idText(this.ids[index]);
  }

  indexOf(id: Value): number {
    if (this.indexes === undefined) {
      this.indexes = new Map();
      for (let index = 0; index < this.count; index++) this.indexes.set(this.textAt(index), index);
    }
    return this.indexes.get(idText(id)) ?? -1;
  }
}
