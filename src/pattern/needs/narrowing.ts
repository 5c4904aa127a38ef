import { Parameter, type Name, type Operand, type Predicate } from '../../gremlin/steps.js';
import { isList, type Value } from '../../gremlin/values.js';
import { holdsElement } from './places.js';

export function operandsOf(predicate: Predicate): readonly Operand[] {
  if ('operand' in predicate) return [predicate.operand];
  if ('operands' in predicate) return predicate.operands;
  if ('parts' in predicate) return predicate.parts.flatMap(operandsOf);
  return 'part' in predicate ? operandsOf(predicate.part) : [];
}

function isRecordable(operand: Operand): boolean {
  return !(operand instanceof Parameter) && !holdsElement(operand);
}

/** A predicate that passes all that this one may, whatever its parameters are. Null passes anything. */
export function withoutParameters(predicate: Predicate): Predicate | null {
  if (operandsOf(predicate).every(isRecordable)) return predicate;
  if (predicate.op !== 'and') return null;
  const parts = predicate.parts.map(withoutParameters).filter((part) => part !== null);
  return parts.length > 1 ? { op: 'and', parts } : (parts[0] ?? null);
}

/** The only values that pass, or null if they cannot be listed. */
export function listedValues(predicate: Predicate): readonly Operand[] | null {
  if (predicate.op === 'eq' || predicate.op === 'within') return operandsOf(predicate);
  if (predicate.op !== 'or') return null;
  const lists = predicate.parts.map(listedValues);
  return lists.every((list) => list !== null) ? lists.flat() : null;
}

export function knownLabels(labels: readonly (Name | Operand)[] | null): readonly string[] | null {
  return labels?.every((label) => typeof label === 'string') ? labels : null;
}

export function knownIds(ids: readonly Operand[] | null): readonly Value[] | null {
  if (ids === null) return null;
  const values = ids.filter((id): id is Value => !(id instanceof Parameter) && !isList(id));
  return values.length === ids.length ? values.map(idOf) : null;
}

function idOf(value: Value): Value {
  return value !== null && typeof value === 'object' && 'id' in value ? value.id : value;
}
