import type { Highs } from 'highs';
import type { Sizes } from './atoms.js';

/** The atoms that the model keeps apart. More make the solver slow, and the bound hardly tighter. */
const MOST_LINKS = 20_000;

/**
 * A proven upper bound on the value of any views within the budget. They must at least hold the
 * content that their goals need, once, so this is the set-union knapsack: exact if the solver ends in
 * time, and otherwise its best relaxation. The owners of `needSizes` are the goals' needs.
 */
export async function upperBound(
  needSizes: Sizes,
  values: readonly number[],
  budgetBytes: number,
  timeLimitSeconds: number,
): Promise<number> {
  const room = budgetBytes - needSizes.frameBytes;
  const contentBytes = (atoms: readonly number[]): number =>
    atoms.reduce((sum, atom) => sum + (needSizes.atoms[atom].isContent ? needSizes.atoms[atom].bytes : 0), 0);
  const goals = [...values.keys()].filter(
    (goal) => values[goal] > 0 && contentBytes(needSizes.atomsOf[goal]) <= room,
  );
  const total = goals.reduce((sum, goal) => sum + values[goal], 0);
  if (contentBytes([...new Set(goals.flatMap((goal) => needSizes.atomsOf[goal]))]) <= room) return total;

  // The package's types describe its CommonJS build, where the loader is one level deeper.
  const loadHighs = (await import('highs')).default as unknown as () => Promise<Highs>;
  const highs = await loadHighs();
  const data = model(
    needSizes,
    goals,
    values.map((value) => value / total),
    room,
  );
  const bound = highs.withModel({ format: 'lp', data }, (solver) => {
    solver.options.set({ output_flag: false, time_limit: timeLimitSeconds, mip_rel_gap: 1e-4 });
    solver.run();
    return Number(solver.info.get('mip_dual_bound'));
  });
  return Math.abs(bound) < 1 ? Math.abs(bound) * total : total;
}

/** x says that a goal is answered, and y that an atom is stored. Sizes are shares of the room. */
function model({ atoms }: Sizes, goals: readonly number[], values: readonly number[], room: number): string {
  const ownBytes = new Map(goals.map((goal) => [goal, 0]));
  const content = atoms
    .filter(({ isContent }) => isContent)
    .map(({ bytes, owners }) => ({ bytes, owners: owners.filter((goal) => ownBytes.has(goal)) }))
    .sort((a, b) => b.bytes - a.bytes);
  const [shared, links]: string[][] = [[], []];
  content.forEach(({ bytes, owners }, atom) => {
    if (owners.length > 1 && links.length + owners.length <= MOST_LINKS) {
      shared.push(`${bytes / room} y${atom}`);
      for (const goal of owners) links.push(`x${goal} - y${atom} <= 0`);
    } else {
      // Charging each owner an even share never charges more than the atom, so the bound holds.
      for (const goal of owners) ownBytes.set(goal, ownBytes.get(goal)! + bytes / owners.length);
    }
  });
  return [
    'Maximize',
    goals.map((goal) => `${values[goal]} x${goal}`).join('\n+ '),
    'Subject To',
    `${[...goals.map((goal) => `${ownBytes.get(goal)! / room} x${goal}`), ...shared].join('\n+ ')} <= 1`,
    ...links,
    'Binary',
    ...goals.map((goal) => `x${goal}`),
    'End',
  ].join('\n');
}
