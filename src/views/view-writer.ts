import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { GraphmlLayout } from '../formats/graphml/layout.js';
import type { ElementKind } from '../graph/element-table.js';
import { slicesOf, type Holding } from '../pattern/genes.js';
import type { Matcher } from '../pattern/matcher.js';
import { subgraphOf } from '../pattern/subgraph-of.js';
import { BUILD_ID_LENGTH, headerText, type BuildFacts, type ViewHeader } from './header.js';

/** The facts of a build whose files are not written yet, and so have no id. */
export type PlannedFacts = Omit<BuildFacts, 'build'>;

export const UNWRITTEN_BUILD = '0'.repeat(BUILD_ID_LENGTH);

/** One local graph, and the means to cut and size its views. */
export interface Workbench {
  readonly matcher: Matcher;
  readonly layout: GraphmlLayout;
  readonly facts: PlannedFacts;
}

export interface WrittenView extends ViewHeader {
  readonly file: string;
  readonly bytes: number;
  readonly buildMs: number;
  /** The keys whose values a stock TinkerGraph would read differently. */
  readonly stockLosses: readonly { readonly kind: ElementKind; readonly key: string }[];
}

export function viewFileName(position: number): string {
  return `view-${position + 1}.graphml`;
}

/** Writes one file for each list of holdings. The build's id is a digest of them all, so it repeats. */
export async function writeViews(
  folder: string,
  views: readonly (readonly Holding[])[],
  { matcher, layout, facts }: Workbench,
): Promise<WrittenView[]> {
  const digest = createHash('sha256');
  const written: WrittenView[] = [];
  for (const [position, holdings] of views.entries()) {
    const started = performance.now();
    const file = viewFileName(position);
    const path = join(folder, file);
    const subgraph = subgraphOf(matcher, holdings.flatMap(slicesOf));
    const counts = { vertex: subgraph.vertex.elements.length, edge: subgraph.edge.elements.length };
    const header = { ...facts, build: UNWRITTEN_BUILD, counts, holdings };
    await layout.write(path, subgraph, headerText(header));
    for await (const chunk of createReadStream(path, { highWaterMark: 1 << 20 })) digest.update(chunk);
    const [bytes, buildMs] = [(await stat(path)).size, Math.round(performance.now() - started)];
    written.push({ ...header, file, bytes, buildMs, stockLosses: layout.stockLosses(subgraph) });
  }
  const build = digest.digest('hex').slice(0, BUILD_ID_LENGTH);
  for (const { file } of written) await stamp(join(folder, file), build);
  return written.map((view) => ({ ...view, build }));
}

async function stamp(path: string, build: string): Promise<void> {
  const lead = '"build":"';
  const file = await open(path, 'r+');
  try {
    // The header follows the key declarations, whose length has no bound.
    for (let length = 1 << 16; ; length *= 4) {
      const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, 0);
      const at = buffer.indexOf(lead + UNWRITTEN_BUILD);
      if (at < 0 && bytesRead === length) continue;
      if (at < 0) throw new Error(`${path} was written without its header`);
      await file.write(build, at + lead.length);
      return await file.sync();
    }
  } finally {
    await file.close();
  }
}
