import { VendorValue } from '../../gremlin/values.js';
import { isJsonObject, parseJson, stringifyJson, type Json } from './json.js';
import { typed } from './shapes.js';

const JANUSGRAPH_EDGE_ID = 'janusgraph:RelationIdentifier';

/** Keeps a value of a type that gview does not know, so that `writeVendorValue` gives it back. */
export function readVendorValue(type: string, json: Json): VendorValue {
  if (type === JANUSGRAPH_EDGE_ID && isJsonObject(json) && typeof json.relationId === 'string') {
    return new VendorValue(type, json.relationId);
  }
  return new VendorValue(type, typeof json === 'string' ? json : stringifyJson(json));
}

export function writeVendorValue({ typeName, text }: VendorValue): Json {
  if (typeName === JANUSGRAPH_EDGE_ID) return typed(typeName, { relationId: text });
  return typed(typeName, structureIn(text) ?? text);
}

function structureIn(text: string): Json | undefined {
  try {
    return /^[[{]/.test(text) ? parseJson(text) : undefined;
  } catch {
    return undefined;
  }
}
