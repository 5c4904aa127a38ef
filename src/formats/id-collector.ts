import { idsOf, NumberedIds, TextIds, type Ids } from '../graph/ids.js';
import { TextTable } from '../graph/text-table.js';
import type { Value } from '../gremlin/values.js';
import { fromGraphson } from './graphson/values.js';
import { parseDigits } from './scalar-text.js';

/** GraphSON's name for a type whose values can be rebuilt from their `idText`; strings have none. */
export type IdType = string | null;

export const LONG_IDS: IdType = 'g:Int64';
const INT_IDS: IdType = 'g:Int32';

/** Null if the id's text is not enough to rebuild it. */
export function idTypeOf(id: Value): { readonly name: IdType } | null {
  if (typeof id === 'string') return { name: null };
  if (typeof id === 'bigint') return { name: LONG_IDS };
  if (typeof id === 'number') return { name: INT_IDS };
  if (typeof id !== 'object' || id === null || !('text' in id)) return null;
  return { name: id.type === 'uuid' ? 'g:UUID' : id.typeName };
}

const CANONICAL_WHOLE = /^(?:0|-?[1-9]\d{0,18})$/;

/** The ids of a file's vertices, or of its edges, held as text until their type is known. */
export class IdCollector {
  private texts = new TextTable();
  /** Those ids that do not have the common type. */
  private exceptions = new Map<number, Value>();
  /** The ids again, for as long as all are plain digits. */
  private numbers: number[] | null = [];

  get count(): number {
    return this.texts.count;
  }

  indexOf(text: string): number {
    return this.texts.indexOf(text);
  }

  /** False, and nothing is added, if the id is taken. */
  add(text: string, exception?: Value): boolean {
    const next = this.texts.count;
    if (this.texts.intern(text) !== next) return false;
    if (exception !== undefined) this.exceptions.set(next, exception);
    if (this.numbers !== null) {
      const number = parseDigits(text);
      if (number >= 0) this.numbers.push(number);
      else this.numbers = null;
    }
    return true;
  }

  /** Inserts unused whole numbers, so that they stand at these ascending indexes. */
  insertFresh(indexes: Int32Array): void {
    if (indexes.length === 0) return;
    const { texts, exceptions } = this;
    [this.texts, this.exceptions, this.numbers] = [new TextTable(), new Map(), []];
    for (let given = 0, fresh = 0, number = 0; given < texts.count || fresh < indexes.length;) {
      if (fresh < indexes.length && indexes[fresh] === this.count) {
        while (texts.indexOf(String(number)) >= 0) number++;
        this.add(String(number++));
        fresh++;
      } else {
        this.add(texts.at(given), exceptions.get(given++));
      }
    }
  }

  /** The first ids, up to `limit`, that are not written as Java would write a long. */
  notLongs(limit: number): string[] {
    const found: string[] = [];
    for (let index = 0; this.numbers === null && index < this.count && found.length < limit; index++) {
      const text = this.texts.at(index);
      if (!CANONICAL_WHOLE.test(text) || BigInt.asIntN(64, BigInt(text)) !== BigInt(text)) found.push(text);
    }
    return found;
  }

  /** Throws a `GraphsonError` if an id is not of the type. */
  build(type: IdType): Ids {
    const { numbers } = this;
    if (this.exceptions.size === 0) {
      if (type === null) return new TextIds(this.texts);
      if (type === LONG_IDS && numbers !== null) return new NumberedIds('long', new Float64Array(numbers));
    }
    return idsOf(Array.from({ length: this.count }, (_, index) => this.valueAt(index, type)));
  }

  private valueAt(index: number, type: IdType): Value {
    if (this.exceptions.has(index)) return this.exceptions.get(index)!;
    const text = this.texts.at(index);
    return type === null ? text : fromGraphson({ '@type': type, '@value': text });
  }
}
