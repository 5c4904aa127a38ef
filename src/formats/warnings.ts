import { placeText, type Place } from '../errors.js';

/** Keeps the first warning of each kind and counts the rest, so a fault on every line stays one line. */
export class Warnings {
  private readonly byKind = new Map<string, { text: string; repeats: number }>();

  add(kind: string, place: Place, message: string): void {
    const known = this.byKind.get(kind);
    if (known === undefined) this.byKind.set(kind, { text: `${placeText(place)}: ${message}`, repeats: 0 });
    else known.repeats++;
  }

  list(): string[] {
    return [...this.byKind.values()].map(({ text, repeats }) =>
      repeats === 0 ? text : `${text} (and ${repeats} more like it)`,
    );
  }
}

/** A user's text for a message: quoted, short, and free of control characters. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}
