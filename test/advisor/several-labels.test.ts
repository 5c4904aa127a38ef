import { dirname } from 'node:path';
import { openViews, select } from '../../src/index.js';
import { scratchFolder } from '../formats/graphs.js';

const scratch = scratchFolder();

scratch('graph/vertices.csv', '~id,~label\na,person\nb,person;pilot\nc,pilot\nd,plane\n');
const db = dirname(scratch('graph/edges.csv', '~id,~from,~to,~label\ne,b,d,flies\n'));

async function viewsFor(workload: string) {
  const out = scratch('views');
  await select({ workload, db, budget: '1MB', out });
  return openViews(out);
}

test.each([
  ["g.V().hasLabel('pilot').id()", ['b', 'c']],
  ["g.V().hasLabel('person').hasLabel('pilot').id()", ['b']],
  ["g.V().hasLabel('pilot').out('flies').id()", ['d']],
  ["g.V().hasLabel('person::pilot').id()", []],
  ["g.V('b').label()", ['person::pilot']],
])("Neptune's several labels hold in a view: %s", async (query, rows) => {
  expect(await (await viewsFor(query)).query(query)).toEqual(rows);
});

test('two labels on one vertex are no contradiction that any view would cover', async () => {
  const views = await viewsFor("g.V().hasLabel('plane').id()");
  expect(views.answers("g.V().hasLabel('person').hasLabel('pilot').id()")).toBe(false);
});
