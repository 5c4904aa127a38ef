import { IntList } from '../../graph/element-set.js';
import type { Graph } from '../../graph/graph.js';
import { Draws, Urn, WORDS } from './draws.js';
import { SampleBuilder } from './sample-builder.js';

const PAPERS_AT_SCALE_1 = 1_000_000;
const FIRST_YEAR = 1970;
const YEARS = 45;
const FIELDS = [
  'Databases',
  'Learning',
  'Networks',
  'Systems',
  'Theory',
  'Graphics',
  'Security',
  'Languages',
];
const VENUE_KINDS = ['Conference', 'Journal', 'Symposium', 'Workshop'];
/** Papers that anyone ever finds. The rest are never cited. */
const NOTICED_SHARE = 0.32;
const MEAN_CITATIONS = 2;

/** A paper cites the `papers` from its start up to the next one's. */
interface References {
  readonly starts: IntList;
  readonly papers: IntList;
}

/** Papers in the order of their years, and `cites` edges, each to an earlier paper. */
export function generatePapers(scale: number): Graph {
  const draws = new Draws(3);
  const graph = new SampleBuilder();
  const count = Math.max(400, Math.round(PAPERS_AT_SCALE_1 * scale));
  const venues = FIELDS.map((field) => VENUE_KINDS.map((kind) => `${field} ${kind}`));
  const byField = FIELDS.map(() => new Urn(draws));
  const references: References = { starts: new IntList(), papers: new IntList() };
  references.starts.push(0);

  for (let paper = 0; paper < count; paper++) {
    const field = draws.skewedBelow(FIELDS.length, 1.3);
    const writers = draws.distinct(1 + draws.below(4), () => draws.skewedBelow(count >> 2, 2));
    graph.addVertex('paper', {
      title: draws.phrase(3 + draws.below(5)),
      authors: writers
        .map((writer) => `${WORDS[writer % 199]} ${WORDS[Math.floor(writer / 199) % WORDS.length]}`)
        .join(', '),
      // Ever more papers appear each year.
      year: FIRST_YEAR + Math.floor(YEARS * Math.cbrt(paper / count)),
      venue: draws.skewedPick(venues[field], 1.5),
    });
    const cited = citations(draws, draws.chance(0.85) ? byField[field] : draws.pick(byField), references);
    for (const earlier of cited) {
      graph.addEdge(paper, 'cites', earlier);
      references.papers.push(earlier);
    }
    references.starts.push(references.papers.length);
    if (draws.chance(NOTICED_SHARE)) byField[field].add(paper, 1 + 2 * draws.factor(0.5));
  }
  return graph.build();
}

/** Mostly recent papers; and now and then one that those cite, which closes a triangle. */
function citations(draws: Draws, noticed: Urn, { starts, papers }: References): number[] {
  if (noticed.isEmpty) return [];
  let last = -1;
  return draws.distinct(draws.count(MEAN_CITATIONS), () => {
    const onward = last >= 0 && draws.chance(0.12) ? starts.get(last + 1) - starts.get(last) : 0;
    return (last = onward > 0 ? papers.get(starts.get(last) + draws.below(onward)) : noticed.pickRecent());
  });
}
