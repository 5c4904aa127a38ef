import { Random } from '../src/random.js';

const draw = (seed: number) => new Random(seed).shuffled([1, 2, 3, 4, 5, 6, 7, 8]);

test('a seed fixes the stream', () => {
  expect(draw(7)).toEqual(draw(7));
  expect(draw(7)).not.toEqual(draw(8));
  expect(draw(7).sort()).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
});
