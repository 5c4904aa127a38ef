import { ValueMap, ValueSet } from '../gremlin/collections.js';
import type { By, Traversal } from '../gremlin/steps.js';
import { MapEntry, Path, type Value } from '../gremlin/values.js';
import { demandOf, VALUE_ONLY, type Demand } from './demand.js';
import { propertyReader, tokenOf } from './element-reads.js';
import { Scope, wrongKind, type Push, type Site } from './site.js';
import { Mark, PATH_ENTRY, type Trail } from './trail.js';

/** Gives `undefined` where the modulator or the child has no result. */
export type Reader = (value: Value, trail: Trail) => Value | undefined;

/** Runs a child traversal afresh on one row at a time, with its results going to `sink`. */
export function childRunner(
  site: Site,
  child: Traversal,
  sink: Push,
  after: Demand = VALUE_ONLY,
): (value: Value, trail: Trail) => void {
  const scope = new Scope(site.scope.loops);
  const push = site.run.compile(child, sink, after, scope);
  return (value, trail) => {
    scope.reset();
    push(value, 1, trail);
    scope.end();
  };
}

/** The child stops at its first result. */
export function firstOf(site: Site, child: Traversal): Reader {
  let first: Value | undefined;
  const runChild = childRunner(site, child, (value) => {
    if (first === undefined) first = value;
    return false;
  });
  return (value, trail) => {
    first = undefined;
    runChild(value, trail);
    return first;
  };
}

export function testOf(site: Site, child: Traversal): (value: Value, trail: Trail) => boolean {
  if (child.length === 0) return () => true;
  const first = firstOf(site, child);
  return (value, trail) => first(value, trail) !== undefined;
}

/** A `by` on the row itself, whose labels and path it can see. */
export function modulator(site: Site, by: By | null): Reader {
  switch (by?.kind) {
    case undefined:
    case 'identity':
      return (value) => value;
    case 'key': {
      const read = propertyReader(site.run.graph, by.key);
      return (value) => (value instanceof ValueMap ? (value.get(by.key) ?? null) : read(value));
    }
    case 'token':
      return (value) => tokenOf(value, by.token);
    case 'column':
      return (value) => columnOf(value, by.column);
    case 'traversal':
      return firstOf(site, by.traversal);
  }
}

export type PartReader = (part: Value) => Value | undefined;

/** A `by` on something other than the row, such as a labelled value. It starts with no past. */
export function partModulator(site: Site, by: By | null): PartReader {
  const read = modulator(site, by);
  const needsPath = by?.kind === 'traversal' && demandOf(by.traversal).path;
  return (part) => read(part, needsPath ? new Mark(PATH_ENTRY, part, null) : null);
}

/** Modulators are used in turn, over and over. */
export function byAt(modulators: readonly By[], position: number): By | null {
  return modulators.length === 0 ? null : modulators[position % modulators.length];
}

export function columnOf(value: Value, column: 'keys' | 'values'): Value {
  const keys = column === 'keys';
  if (value instanceof ValueMap) return keys ? new ValueSet(value.keys) : value.values;
  if (value instanceof MapEntry) return keys ? value.key : value.value;
  if (value instanceof Path) return keys ? value.labels.map((labels) => new ValueSet(labels)) : value.objects;
  throw wrongKind('a map, a map entry or a path', value);
}
