import { idText, isList, type Value } from './values.js';

/** A JavaScript `Map` key that two values share exactly when Java's `equals` holds between them. */
export type IdentityKey = string | number | bigint | boolean | null;

export function identityKey(value: Value): IdentityKey {
  // Composite keys begin with U+0000, so the rare string that does too is spelled out like them.
  if (typeof value === 'string') return value.charCodeAt(0) === 0 ? `\0${spell(value)}` : value;
  return value === null || typeof value !== 'object' ? value : `\0${spell(value)}`;
}

function spell(value: Value): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}L`;
  if (value === null || typeof value !== 'object') return String(value);
  if (isList(value)) return `[${value.map(spell).join()}]`;
  switch (value.type) {
    case 'byte':
    case 'short':
    case 'float':
    case 'double':
    case 'bigint':
      return `${value.type}(${Object.is(value.value, -0) ? '-0' : value.value})`;
    case 'bigdecimal':
      return `decimal(${value.unscaled},${value.scale})`;
    case 'datetime':
      return `date(${value.epochMs},${value.nanos},${value.offsetMinutes})`;
    case 'uuid':
    case 'vendor':
      return `${value.type}(${spell(value.text)})`;
    case 'token':
      return value.name;
    case 'vertex':
    case 'edge':
      return `${value.type}(${spell(idText(value.id))})`;
    case 'property': {
      // A vertex's property is an element of its own; any other is just its key and value.
      const owner = value.owner?.type === 'vertex' ? `${spell(value.owner)},${value.position}` : '';
      return `property(${spell(value.key)},${spell(value.value)},${owner})`;
    }
    case 'path':
      return `path(${spell(value.objects)},${spell(value.labels)})`;
    case 'set':
      return `set(${[...value].map(spell).sort().join()})`;
    case 'map':
      return `map(${[...value].map(spell).sort().join()})`;
    case 'entry':
      return `entry(${spell(value.key)},${spell(value.value)})`;
  }
}

/** Keeps insertion order. */
export class ValueSet implements Iterable<Value> {
  readonly type = 'set';
  private readonly members = new Map<IdentityKey, Value>();

  constructor(values: Iterable<Value> = []) {
    for (const value of values) this.add(value);
  }

  get size(): number {
    return this.members.size;
  }

  add(value: Value): void {
    this.members.set(identityKey(value), value);
  }

  has(value: Value): boolean {
    return this.members.has(identityKey(value));
  }

  [Symbol.iterator](): Iterator<Value> {
    return this.members.values();
  }
}

/** Keeps insertion order. */
export class ValueMap implements Iterable<readonly [Value, Value]> {
  readonly type = 'map';
  private readonly entries = new Map<IdentityKey, readonly [Value, Value]>();

  constructor(entries: Iterable<readonly [Value, Value]> = []) {
    for (const [key, value] of entries) this.set(key, value);
  }

  get size(): number {
    return this.entries.size;
  }

  get(key: Value): Value | undefined {
    return this.entries.get(identityKey(key))?.[1];
  }

  set(key: Value, value: Value): void {
    this.entries.set(identityKey(key), [key, value]);
  }

  [Symbol.iterator](): Iterator<readonly [Value, Value]> {
    return this.entries.values();
  }
}

/** What `tree()` gives: a map whose values are trees. */
export class Tree extends ValueMap {}
