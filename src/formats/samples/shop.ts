import type { Graph } from '../../graph/graph.js';
import { Draws, Urn } from './draws.js';
import { SampleBuilder } from './sample-builder.js';

const PRODUCTS_AT_SCALE_1 = 542_000;
const GROUP_SHARES = { Book: 0.72, Music: 0.19, Video: 0.05, DVD: 0.04 };
/** Products that are bought together come in niches, which is where the triangles are. */
const NICHE_SIZE = 40;
const MAX_LINKS = 10;
/** Products that others link to. More than half are linked to by none. */
const LINKED_SHARE = 0.47;

interface Product {
  readonly group: number;
  readonly linked: boolean;
  readonly links: number[];
}

/** Products, and `coPurchased` edges from each to those that its buyers also bought. */
export function generateShop(scale: number): Graph {
  const draws = new Draws(2);
  const graph = new SampleBuilder();
  const groups = Object.entries(GROUP_SHARES);
  const groupUrn = new Urn(draws);
  groups.forEach(([, share], group) => groupUrn.add(group, 100 * share));
  const count = Math.max(10 * NICHE_SIZE, Math.round(PRODUCTS_AT_SCALE_1 * scale));

  const products: Product[] = [];
  const everywhere = new Urn(draws);
  const byGroup = groups.map(() => new Urn(draws));
  const byNiche: Urn[] = [];
  for (let product = 0, group = 0; product < count; product++) {
    const first = product % NICHE_SIZE === 0;
    if (first) group = groupUrn.pick();
    if (first) byNiche.push(new Urn(draws));
    const linked = first || draws.chance(LINKED_SHARE);
    const appeal = linked ? Math.min(400, draws.factor(1.4)) : 0;
    // A sales rank is a place in the whole catalogue, whatever part of it the scale keeps.
    const salesRank = 1 + Math.floor((PRODUCTS_AT_SCALE_1 * draws.next()) / (1 + 3 * appeal));
    graph.addVertex('product', {
      title: draws.phrase(2 + draws.below(3)),
      group: groups[group][0],
      salesRank,
    });
    products.push({ group, linked, links: [] });
    if (!linked) continue;
    byNiche.at(-1)!.add(product, 2);
    for (const urn of [everywhere, byGroup[group]]) urn.add(product, first ? 1 + appeal : 2 * appeal);
  }

  const link = (from: number, to: number): boolean => {
    const { links } = products[from];
    return from !== to && links.length < MAX_LINKS && !links.includes(to) && links.push(to) > 0;
  };
  products.forEach(({ group, linked }, product) => {
    const niche = byNiche[Math.floor(product / NICHE_SIZE)];
    for (let left = 3 + draws.below(7); left > 0; left--) {
      const near = draws.chance(0.8);
      const other = (near ? niche : draws.chance(0.5) ? byGroup[group] : everywhere).pick();
      if (link(product, other) && linked && near && draws.chance(0.5)) link(other, product);
    }
  });
  products.forEach(({ links }, product) =>
    links.forEach((other) => graph.addEdge(product, 'coPurchased', other)),
  );
  return graph.build();
}
