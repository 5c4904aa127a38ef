import { run } from '../engine/run.js';
import type { Database } from '../database/database.js';
import type { Graph } from '../graph/graph.js';
import { prefixOf } from '../gremlin/bind.js';
import { display } from '../gremlin/display.js';
import { toJson } from '../gremlin/json.js';
import { isFractional, isNumeric, numberTypeOf, toDouble, toInteger } from '../gremlin/numbers.js';
import { spanText } from '../gremlin/source.js';
import type { Query } from '../gremlin/steps.js';
import { idText, isList, type Edge, type Value, type Vertex } from '../gremlin/values.js';
import { orderDependence } from '../pattern/order-dependence.js';
import { excerpt } from '../report/text.js';
import { counted } from '../report/units.js';

export type Comparison =
  | { readonly kind: 'equal'; readonly rows: number }
  /** The results differ, as they may. The rows that reach the step where order first matters are equal. */
  | { readonly kind: 'equal-before'; readonly step: string }
  | { readonly kind: 'different'; readonly reason: string };

/** Runs a query on both sides, and compares the rows as bags. */
export async function compareOnBoth(query: Query, views: Graph, database: Database): Promise<Comparison> {
  const rows = run(views, query).rows;
  const difference = bagDifference(rows, await database.run(query));
  if (difference === null) return { kind: 'equal', rows: rows.length };
  const dependence = orderDependence(query);
  if (dependence === null) return { kind: 'different', reason: difference };

  const step = excerpt(spanText(dependence.step.span), 40);
  if (dependence.stepIndex === 0) return { kind: 'equal-before', step };
  const prefix = prefixOf(query, dependence.stepIndex);
  // The query does not return these elements, so the views need not hold their properties.
  const before = bagDifference(run(views, prefix).rows, await database.run(prefix), { properties: false });
  return before === null
    ? { kind: 'equal-before', step }
    : { kind: 'different', reason: `before ${step}, ${before}` };
}

/** Sums of doubles depend on the order of their terms. */
const TOLERANCE = 1e-9;

/** A row as text, with its numbers apart so that they can be compared loosely. */
interface Reading {
  readonly row: Value;
  readonly numbers: { readonly value: number; readonly isExact: boolean }[];
}

/** Null if the two bags are equal; otherwise how they differ. */
export function bagDifference(
  onViews: readonly Value[],
  onDatabase: readonly Value[],
  { properties } = { properties: true },
): string | null {
  const groups = new Map<string, [Reading[], Reading[]]>();
  const speller = new Speller(properties);
  [onViews, onDatabase].forEach((rows, side) => {
    for (const row of rows) {
      const numbers: Reading['numbers'] = [];
      const key = speller.spell(row, numbers);
      if (!groups.has(key)) groups.set(key, [[], []]);
      groups.get(key)![side].push({ row, numbers });
    }
  });

  const unmatched: [Value[], Value[]] = [[], []];
  for (const group of groups.values()) {
    const [ours, theirs] = group.map((readings) => readings.sort(compareNumbers));
    while (ours.length > 0 || theirs.length > 0) {
      const order =
        ours.length === 0 ? -1 : theirs.length === 0 ? 1 : compareNumbers(ours.at(-1)!, theirs.at(-1)!);
      if (order === 0) [ours, theirs].forEach((side) => side.pop());
      else unmatched[order > 0 ? 0 : 1].push((order > 0 ? ours : theirs).pop()!.row);
    }
  }
  const parts = unmatched.flatMap((rows, side) =>
    rows.length === 0
      ? []
      : `only ${side === 0 ? 'the views give' : 'the database gives'} ${counted(rows.length, 'row')}, such as ${excerpt(toJson(rows[0]), 120)}`,
  );
  return parts.length === 0 ? null : parts.join('; ');
}

function compareNumbers({ numbers: first }: Reading, { numbers: second }: Reading): number {
  for (const [at, { value, isExact }] of first.entries()) {
    const other = second[at];
    const slack = isExact && other.isExact ? 0 : TOLERANCE * Math.max(1e-3, Math.abs(value));
    if (Math.abs(value - other.value) > slack) return value - other.value;
  }
  return 0;
}

/** Spells values alike whether they come from the engine or over the wire, where some types blur. */
class Speller {
  private readonly elements = new WeakMap<object, string>();

  constructor(private readonly withProperties: boolean) {}

  /** With no list for its numbers, it spells them out. */
  spell(value: Value, numbers: Reading['numbers'] | null): string {
    if (isNumeric(value)) {
      const [number, isExact] = [toDouble(value), !isFractional(numberTypeOf(value))];
      if (isExact && !Number.isSafeInteger(number)) return String(toInteger(value));
      return Number.isFinite(number) && numbers?.push({ value: number, isExact }) ? '#' : String(number);
    }
    if (value === null || typeof value !== 'object') return JSON.stringify(value);
    const each = (values: readonly Value[]): string =>
      values.map((member) => this.spell(member, numbers)).join();
    const sorted = <T>(items: Iterable<T>, keyOf: (item: T) => Value): T[] =>
      [...items]
        .map((item) => ({ item, key: this.spell(keyOf(item), null) }))
        .sort((a, b) => (a.key < b.key ? -1 : 1))
        .map(({ item }) => item);
    if (isList(value)) return `[${each(value)}]`;
    switch (value.type) {
      case 'vertex':
      case 'edge':
        return this.element(value);
      case 'property':
        return `p(${each([value.key, value.value])})`;
      case 'path':
        return `path(${each(value.objects)})`;
      case 'set':
        return `[${each(sorted(value, (member) => member))}]`;
      case 'map':
        return `{${each(sorted(value, ([key]) => key).flat())}}`;
      case 'entry':
        return `{${each([value.key, value.value])}}`;
      case 'datetime':
        return `date(${value.epochMs})`;
      default:
        return JSON.stringify(display(value));
    }
  }

  private element(element: Vertex | Edge): string {
    let text = this.elements.get(element);
    if (text === undefined) {
      const properties = this.withProperties
        ? element.properties().map((property) => this.spell(property, null))
        : [];
      const ends = element.type === 'edge' ? [idText(element.outV), idText(element.inV)] : [];
      text = JSON.stringify([element.type, idText(element), element.label, ends, properties.sort()]);
      this.elements.set(element, text);
    }
    return text;
  }
}
