import type { Random } from '../random.js';
import type { Sizes } from './atoms.js';

/** Goals in one file, where each element is stored once. It keeps what each other goal would add. */
export class Packing {
  readonly members = new Set<number>();
  bytes: number;
  private readonly holderCounts: Int32Array;
  private readonly newBytes: Float64Array;

  /** The owners of `sizes` are the goals. */
  constructor(
    private readonly sizes: Sizes,
    private readonly values: readonly number[],
  ) {
    this.bytes = sizes.frameBytes;
    this.holderCounts = new Int32Array(sizes.atoms.length);
    this.newBytes = Float64Array.from(values, (_, goal) => sizes.bytesOf([goal]) - sizes.frameBytes);
  }

  get value(): number {
    return this.values.reduce((sum, value, goal) => (this.members.has(goal) ? sum + value : sum), 0);
  }

  bytesToAdd(goal: number): number {
    return this.newBytes[goal];
  }

  add(goal: number): void {
    if (!this.members.has(goal)) this.change(goal, 1);
  }

  drop(goal: number): void {
    if (this.members.has(goal)) this.change(goal, -1);
  }

  setMembers(goals: readonly number[]): void {
    const wanted = new Set(goals);
    for (const goal of wanted) this.add(goal);
    for (const goal of [...this.members]) if (!wanted.has(goal)) this.drop(goal);
  }

  /** Adds goals by value per new byte, for as long as any fits. */
  refill(budgetBytes: number, isAllowed: (goal: number) => boolean = () => true): void {
    for (;;) {
      let [best, bestRate] = [-1, 0];
      for (let goal = 0; goal < this.values.length; goal++) {
        if (this.bytes + this.newBytes[goal] > budgetBytes) continue;
        const rate = this.values[goal] / (this.newBytes[goal] + 1);
        if (rate > bestRate && !this.members.has(goal) && isAllowed(goal)) [best, bestRate] = [goal, rate];
      }
      if (best < 0) return;
      this.add(best);
    }
  }

  /** Drops the goals of least value per freed byte, sparing `kept`, until the rest fit. */
  trim(budgetBytes: number, kept?: number): void {
    while (this.bytes > budgetBytes && this.members.size > 0) {
      const rates = [...this.members]
        .filter((goal) => goal !== kept)
        .map((goal) => ({ goal, rate: this.values[goal] / this.shareOf(goal) }));
      const excess = rates.sort((a, b) => a.rate - b.rate);
      // Rates go stale as goals leave, so they are taken again after a few.
      for (const { goal } of excess.slice(0, 1 + (excess.length >> 3)))
        if (this.bytes > budgetBytes) this.drop(goal);
      if (excess.length === 0) this.drop(kept!);
    }
  }

  /** The goal's bytes, with each atom split evenly among the members that hold it. */
  private shareOf(goal: number): number {
    let bytes = 1;
    for (const atom of this.sizes.atomsOf[goal])
      bytes += this.sizes.atoms[atom].bytes / this.holderCounts[atom];
    return bytes;
  }

  private change(goal: number, step: 1 | -1): void {
    if (step > 0) this.members.add(goal);
    else this.members.delete(goal);
    const { holderCounts, newBytes } = this;
    for (const atom of this.sizes.atomsOf[goal]) {
      holderCounts[atom] += step;
      if (holderCounts[atom] !== (step > 0 ? 1 : 0)) continue;
      const { bytes, owners } = this.sizes.atoms[atom];
      this.bytes += step * bytes;
      for (let at = 0; at < owners.length; at++) newBytes[owners[at]] -= step * bytes;
    }
  }
}

const MOST_DROPPED = 6;

/**
 * One move beyond the paper. It splits off a few random goals, or forces in a random one, and then
 * refills. A move that loses value is undone.
 */
export function dropAndRefill(
  packing: Packing,
  goalCount: number,
  budgetBytes: number,
  random: Random,
): void {
  const before = { members: [...packing.members], value: packing.value };
  if (random.chance(0.5)) {
    for (const goal of random.shuffled(before.members).slice(0, 1 + random.below(MOST_DROPPED)))
      packing.drop(goal);
  } else {
    const forced = random.below(goalCount);
    packing.add(forced);
    packing.trim(budgetBytes, forced);
  }
  // What was just dropped comes back only after the others have had their chance.
  const dropped = new Set(before.members.filter((goal) => !packing.members.has(goal)));
  packing.refill(budgetBytes, (goal) => !dropped.has(goal));
  packing.refill(budgetBytes);
  if (packing.value < before.value) packing.setMembers(before.members);
}
