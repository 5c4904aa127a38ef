import { isJsonArray, isJsonObject, stringifyJson, type Json, type JsonObject } from './json.js';

/** JSON that is not GraphSON. Whoever knows where it came from turns this into an error for the user. */
export class GraphsonError extends Error {
  override readonly name = 'GraphsonError';

  constructor(expected: string, found: Json | undefined) {
    super(`expected ${expected}, but found ${found === undefined ? 'nothing' : excerpt(found)}`);
  }
}

function excerpt(json: Json): string {
  const text = stringifyJson(json);
  return text.length > 60 ? `${text.slice(0, 60)}…` : text;
}

export function asString(json: Json | undefined, expected = 'text'): string {
  if (typeof json !== 'string') throw new GraphsonError(expected, json);
  return json;
}

export function asArray(json: Json | undefined, expected = 'an array'): readonly Json[] {
  if (!isJsonArray(json)) throw new GraphsonError(expected, json);
  return json;
}

export function asObject(json: Json | undefined, expected = 'an object'): JsonObject {
  if (!isJsonObject(json)) throw new GraphsonError(expected, json);
  return json;
}

export function typed(type: string, value: Json): Json {
  return { '@type': type, '@value': value };
}

/** Null for JSON that carries no type. */
export function typeNameOf(json: Json | undefined): string | null {
  return isJsonObject(json) && typeof json['@type'] === 'string' && '@value' in json ? json['@type'] : null;
}

/** What is inside the type's wrapper, if there is one. */
export function untyped(json: Json | undefined): Json | undefined {
  return typeNameOf(json) === null ? json : (json as JsonObject)['@value'];
}
