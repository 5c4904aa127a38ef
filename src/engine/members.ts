import { ValueMap, ValueSet } from '../gremlin/collections.js';
import { isList, MapEntry, Path, type Value } from '../gremlin/values.js';
import type { Meter } from './meter.js';

/** The members of a list, a set or a path; null for any other value. */
export function membersOf(value: Value, meter: Meter): readonly Value[] | null {
  const members = isList(value) ? value : value instanceof Path ? value.objects : null;
  const result = value instanceof ValueSet ? [...value] : members;
  meter.spend(result?.length ?? 0);
  return result;
}

/** What `unfold()` gives: also a map's entries, and any other value by itself. */
export function itemsOf(value: Value, meter: Meter): readonly Value[] {
  if (!(value instanceof ValueMap)) return membersOf(value, meter) ?? [value];
  meter.spend(value.size);
  return value.keys.map((key, at) => new MapEntry(key, value.values[at]));
}

/** The map of some of the entries that `itemsOf` gave. */
export function mapOfEntries(entries: readonly Value[]): ValueMap {
  const pairs = entries as readonly MapEntry[];
  return ValueMap.of(
    pairs.map(({ key }) => key),
    pairs.map(({ value }) => value),
  );
}

/** The values directly inside one, less any that are plain keys; null if it has none. */
export function partsOf(value: Value): readonly Value[] | null {
  if (isList(value)) return value;
  if (value instanceof ValueMap) return value.keys.some(isObject) ? [value.keys, value.values] : value.values;
  if (value instanceof Path) return value.objects;
  if (value instanceof MapEntry) return [value.key, value.value];
  return value instanceof ValueSet ? [...value] : null;
}

function isObject(value: Value): boolean {
  return typeof value === 'object';
}
