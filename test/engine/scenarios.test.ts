import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeWith, projectRoot } from '../support/requirements.js';
import { loadScenarios, outcomeOf } from '../support/scenarios.js';

describeWith(['shared'], "TinkerPop's scenarios that only read", () => {
  let results;
  let total;
  const withOutcome = (wanted) => results.filter(({ kind }) => kind === wanted);

  beforeAll(async () => {
    const loaded = await loadScenarios();
    results = loaded.scenarios.map((scenario) => ({ scenario, ...outcomeOf(scenario) }));
    total = loaded.total;
  });

  test('none gives wrong rows', () => {
    expect(withOutcome('wrong').map(({ scenario, detail }) => `${scenario.name}: ${detail}`)).toEqual([]);
  });

  test('at least 90% pass', () => {
    expect(withOutcome('passed').length / results.length).toBeGreaterThanOrEqual(0.9);
  });

  test('the check notices a stray row', () => {
    const listed = withOutcome('passed').filter(({ scenario }) => !scenario.expectsError);
    const noticed = listed.filter(({ scenario }) => scenario.check(['stray']) !== null);
    // The rest ask only that there be one row.
    expect(noticed.length / listed.length).toBeGreaterThan(0.95);
  });

  test('the manual gives the counts', () => {
    const manual = readFileSync(join(projectRoot, 'docs', 'gremlin.md'), 'utf8');
    const stated = (row) =>
      Number(new RegExp(`^\\| ${row}[^|]*\\| +([\\d,]+)`, 'm').exec(manual)[1].replace(',', ''));
    expect(['Scenarios', 'In scope', 'Pass', 'Refused'].map(stated)).toEqual([
      total,
      results.length,
      withOutcome('passed').length,
      withOutcome('refused').length,
    ]);
  });
});
