import fc from 'fast-check';
import { IdCollector } from '../../src/formats/id-collector.js';

const ODD_IDS = ['', '07', '-1', '1.0', 'a', '9007199254740993'];

test('ids are found and refused as by a list, whether or not they begin as ascending numbers', () => {
  const ascending = fc.uniqueArray(fc.nat(12)).map((numbers) => numbers.sort((a, b) => a - b).map(String));
  const anyId = fc.oneof(fc.nat(14).map(String), fc.constantFrom(...ODD_IDS));
  const probes = [...Array.from({ length: 15 }, (_, number) => String(number)), ...ODD_IDS];
  fc.assert(
    fc.property(ascending, fc.array(anyId, { maxLength: 4 }), (first, rest) => {
      const collector = new IdCollector();
      const list = [];
      for (const id of [...first, ...rest]) {
        expect(collector.add(id)).toBe(!list.includes(id));
        if (!list.includes(id)) list.push(id);
      }
      expect(probes.map((id) => collector.indexOf(id))).toEqual(probes.map((id) => list.indexOf(id)));
      const ids = collector.build(null);
      expect(Array.from({ length: ids.count }, (_, index) => ids.at(index))).toEqual(list);
    }),
    { seed: 1, numRuns: 500 },
  );
});
