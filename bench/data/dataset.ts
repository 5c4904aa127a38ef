import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { GraphmlLayout } from '../../src/formats/graphml/layout.js';
import { loadGraph } from '../../src/formats/load.js';
import { isSampleName } from '../../src/formats/samples/samples.js';
import type { Graph } from '../../src/graph/graph.js';
import { wholeOf } from '../../src/graph/subgraph.js';
import { readWorkload } from '../../src/workload/read.js';
import type { ReadQuery } from '../../src/workload/workload.js';

export const SAMPLES = ['social', 'shop', 'papers'];

export function projectPath(...parts: string[]): string {
  return join(fileURLToPath(new URL('../..', import.meta.url)), ...parts);
}

/** A graph and a workload for it. */
export interface Dataset {
  readonly name: string;
  /** A sample's name, or a GraphML file. */
  readonly source: string;
  readonly workload: string;
}

export function sample(name: string, scale: number): Dataset {
  return { name, source: `sample:${name}:${scale}`, workload: projectPath('workloads', `${name}.gremlin`) };
}

export const REAL_DATA: readonly Dataset[] = [
  {
    name: 'LDBC data',
    source: projectPath('../shared/data/ldbc-snb-small.graphml'),
    workload: projectPath('workloads/social.gremlin'),
  },
  {
    name: 'air-routes',
    source: projectPath('../shared/data/air-routes/air-routes.graphml'),
    workload: projectPath('bench/data/air-routes.gremlin'),
  },
];

/** The samples at this scale, and the real data that is there. */
export function datasetsAt(scale: number): Dataset[] {
  return [
    ...SAMPLES.map((name) => sample(name, scale)),
    ...REAL_DATA.filter(({ source }) => existsSync(source)),
  ];
}

export async function graphOf({ source }: Dataset): Promise<Graph> {
  return (await loadGraph(source)).graph;
}

export async function queriesOf({ workload }: Dataset): Promise<ReadQuery[]> {
  const { entries } = await readWorkload([{ path: workload }]);
  return entries.map((entry) => {
    if (entry.kind === 'rejected') throw entry.error;
    return entry;
  });
}

/** The graph as GraphML. A sample is written into `folder`, once. */
export async function fileOf(dataset: Dataset, folder: string): Promise<string> {
  if (!isSampleName(dataset.source)) return dataset.source;
  const file = join(folder, `${dataset.source.replaceAll(':', '-')}.graphml`);
  if (!existsSync(file)) await writeGraph(await graphOf(dataset), file);
  return file;
}

export function writeGraph(graph: Graph, file: string): Promise<void> {
  return new GraphmlLayout(graph).write(file, wholeOf(graph), '');
}
