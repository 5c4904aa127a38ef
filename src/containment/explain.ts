import { printLiteral } from '../gremlin/print.js';
import type { Span } from '../gremlin/source.js';
import { describeConditions, describeFilter, describeKeys, describeSlice } from '../pattern/describe.js';
import { filterNotImplied, idsImply, labelsImply } from '../pattern/implication.js';
import type { Need } from '../pattern/needs.js';
import { ANYTHING, constraintAt, type Constraint, type Slice } from '../pattern/pattern.js';
import type { CoverRule, Demand } from './cover.js';
import { mapContext, type Implies } from './homomorphism.js';
import { keptSlices, type ViewOutline } from './two-level-search.js';

/** Why a need is not covered. */
export interface Gap {
  readonly kind: 'missing-elements' | 'missing-property' | 'filter-not-implied' | 'narrower-context';
  /** The step that is not covered. */
  readonly span: Span;
  readonly reason: string;
  readonly needed: string;
  /** The nearest that the views keep, if there is anything like it. */
  readonly kept: string | null;
}

/** Looks for the kept slice that comes closest to the need, and says what parts them. */
export function explainGap(need: Need, demand: Demand, views: readonly ViewOutline[], rule: CoverRule): Gap {
  const { kind } = need.target;
  const elements = kind === 'vertex' ? 'vertices' : 'edges';
  const describe = (slice: Slice): string => `${describeSlice(slice)}, with ${describeKeys(slice.keys)}`;
  const gap = (gapKind: Gap['kind'], reason: string, kept?: Slice, { span } = need.reads[0]): Gap => ({
    kind: gapKind,
    span,
    reason,
    needed: describe(need),
    kept: kept ? describe(kept) : null,
  });

  const labelled = rule.labelled(need);
  const target = constraintAt(labelled.context, need.target);
  const alike = views.flatMap(keptSlices).filter((slice) => {
    if (slice.target.kind !== kind) return false;
    const { labels } = constraintAt(rule.labelled(slice).context, slice.target);
    return labels === null || (target.labels?.some((label) => labels.includes(label)) ?? true);
  });

  const holder = alike.find((slice) => rule.holdsElements(slice, need));
  if (holder) {
    const read = need.reads.find(
      ({ keys }) => keys === 'all' || (demand.kind === 'key' && keys.includes(demand.key)),
    );
    const lacking =
      demand.kind === 'key' ? `their property ${printLiteral(demand.key)}` : 'all their properties';
    return gap('missing-property', `the views keep these ${elements}, but not ${lacking}`, holder, read);
  }
  for (const slice of alike) {
    const filter = blockingFilter(slice, labelled, rule);
    if (filter)
      return gap(
        'filter-not-implied',
        `the views keep only what passes ${filter}, and the query may need more`,
        slice,
      );
  }
  if (alike.length > 0) {
    return gap('narrower-context', `the views keep such ${elements} only within another pattern`, alike[0]);
  }
  const labels = target.labels
    ? ` labelled ${target.labels.map((label) => printLiteral(label)).join(' or ')}`
    : '';
  return gap('missing-elements', `no view keeps the ${elements}${labels} that this step reads`);
}

/** The first filter that stops the slice from covering the need, if the slice has the right shape. */
function blockingFilter(kept: Slice, need: Slice, rule: CoverRule): string | undefined {
  const sameShape: Implies = (needed, wanted, kind) => kind === 'vertex' || labelsImply(needed, wanted);
  const sameLabels: Implies = (needed, wanted) => labelsImply(needed, wanted);
  const mapping = mapContext(kept, need, sameLabels) ?? mapContext(kept, need, sameShape);
  if (mapping === null) return undefined;

  const failure = (needed: Constraint, wanted: Constraint, kind: 'vertex' | 'edge'): string | undefined => {
    if (!labelsImply(needed, wanted)) return describeConditions({ ...ANYTHING, labels: wanted.labels })[0];
    if (!idsImply(needed, wanted)) return describeConditions({ ...ANYTHING, ids: wanted.ids })[0];
    const filter = filterNotImplied(needed, wanted, kind, rule.schema);
    return filter && describeFilter(filter);
  };
  const nodeFailures = kept.context.nodes.map((node, at) =>
    failure(need.context.nodes[mapping[at]], node, 'vertex'),
  );
  const edgeFailures = kept.context.edges.map((edge) => {
    const ends = [mapping[edge.from], mapping[edge.to]];
    const onto = need.context.edges.find(
      (other) => ends.includes(other.from) && ends.includes(other.to) && labelsImply(other, edge),
    );
    return onto && failure(onto, edge, 'edge');
  });
  return [...nodeFailures, ...edgeFailures].find((text) => text !== undefined);
}
