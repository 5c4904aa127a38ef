import type { ValueType } from '../gremlin/values.js';
import type { ElementKind } from './element-table.js';

/** Facts that hold for a whole graph, never for a sample of it. Whatever is left out is unknown. */
export interface Schema {
  /** For an edge label, every pair of source and target labels that it joins. */
  readonly joins: ReadonlyMap<string, readonly (readonly [source: string, target: string])[]>;
  /** For a key, every type that its values have. */
  readonly types: Readonly<Record<ElementKind, ReadonlyMap<string, readonly ValueType[]>>>;
}

export const UNKNOWN_SCHEMA: Schema = { joins: new Map(), types: { vertex: new Map(), edge: new Map() } };
