import { Random } from '../../random.js';

const SYLLABLES = 'ba do fi gu ka le mo nu pi ra se ti vo wa ze yu'.split(' ');
const CAPITALISED = SYLLABLES.map((syllable) => syllable[0].toUpperCase() + syllable[1]);

/** A made-up word. Distinct numbers give distinct words. */
export function coinedWord(number: number): string {
  let word = '';
  let rest = number + 16;
  for (; rest >= 16; rest >>= 4) word = SYLLABLES[rest & 15] + word;
  return CAPITALISED[rest] + word;
}

export const WORDS = Array.from({ length: 2000 }, (_, number) => coinedWord(number));

/**
 * The pick of the given turn. It favours early items as `skewedPick` does, but without chance, so that
 * even a few turns give each its share. `stride` is irrational; picks with different ones are unrelated.
 */
export function evenPick<T>(items: readonly T[], skew: number, turn: number, stride: number): T {
  return items[Math.floor(items.length * ((turn * stride) % 1) ** skew)];
}

/** The distributions that the samples share. */
export class Draws extends Random {
  /** In [0, bound), and the more likely the smaller. A `skew` of 1 is uniform. */
  skewedBelow(bound: number, skew: number): number {
    return Math.floor(bound * Math.exp(skew * Math.log(this.next())));
  }

  skewedPick<T>(items: readonly T[], skew: number): T {
    return items[this.skewedBelow(items.length, skew)];
  }

  /** In [0, bound), by Zipf's law with its head flattened over about `head` items, which stay popular at any bound. */
  zipfBelow(bound: number, head: number): number {
    return Math.min(bound - 1, Math.floor(head * ((bound / head + 1) ** this.next() - 1)));
  }

  zipfPick<T>(items: readonly T[], head: number): T {
    return items[this.zipfBelow(items.length, head)];
  }

  /** A count with this mean and a geometric tail. */
  count(mean: number): number {
    return Math.floor(Math.log(1 - this.next()) / Math.log(mean / (mean + 1)));
  }

  /** A positive factor with a mean of 1 and a long tail: log-normal, with the spread `sigma`. */
  factor(sigma: number): number {
    const normal = Math.sqrt(-2 * Math.log(1 - this.next())) * Math.cos(2 * Math.PI * this.next());
    return Math.exp(sigma * normal - (sigma * sigma) / 2);
  }

  /** Up to `count` distinct results of `draw`; fewer if it keeps repeating itself. */
  distinct(count: number, draw: () => number): number[] {
    const drawn: number[] = [];
    for (let tries = 0; drawn.length < count && tries < 4 * count; tries++) {
      const item = draw();
      if (!drawn.includes(item)) drawn.push(item);
    }
    return drawn;
  }

  /** Made-up words, parted by spaces. */
  phrase(wordCount: number): string {
    const words: string[] = [];
    while (words.length < wordCount) words.push(this.pick(WORDS));
    return words.join(' ');
  }
}

/** Picks items in proportion to their weights, in constant time. Items may be added between picks. */
export class Urn {
  private readonly balls: number[] = [];

  constructor(private readonly random: Random) {}

  get isEmpty(): boolean {
    return this.balls.length === 0;
  }

  /** A weight's fraction counts as a chance of one more. */
  add(item: number, weight: number): void {
    for (let left = Math.floor(weight + this.random.next()); left > 0; left--) this.balls.push(item);
  }

  pick(): number {
    return this.random.pick(this.balls);
  }

  /** Picks among the newest fifth of the weight. */
  pickRecent(): number {
    return this.balls[this.balls.length - 1 - this.random.below(this.balls.length / 5)];
  }
}
