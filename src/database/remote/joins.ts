import type { Schema } from '../../graph/schema.js';
import { ANYTHING } from '../../pattern/pattern.js';
import { lookUp } from './reads.js';
import { asLabel, asMap } from './rows.js';
import { fixedScript, ScriptWriter } from './script.js';
import type { Session } from './session.js';

const LABELS_OF_ENDS =
  ".project('e', 'o', 'i').by(T.label).by(__.outV().label()).by(__.inV().label()).dedup()";

/** Scans the edges of these labels, on the server, for the pairs of vertex labels that they join. */
export async function readJoins(session: Session, labels: readonly string[]): Promise<Schema['joins']> {
  const joins = new Map(labels.map((label) => [label, [] as (readonly [string, string])[]]));
  const edges = lookUp(new ScriptWriter(), 'edge', { ...ANYTHING, labels });
  for (const row of await session.read(fixedScript(edges + LABELS_OF_ENDS))) {
    const [label, source, target] = ['e', 'o', 'i'].map((key) => asLabel(asMap(row).get(key)));
    if (session.dialect.joinsLabels && `${source} ${target}`.includes('::')) joins.delete(label);
    joins.get(label)?.push([source, target]);
  }
  // Sorted, so that a view's header does not depend on the server's order.
  for (const pairs of joins.values()) pairs.sort();
  return joins;
}
