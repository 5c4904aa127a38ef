import type { Graph } from '../graph/graph.js';

export interface LoadOptions {
  /** Told the share of the work that is done, from 0 to 1. */
  readonly onProgress?: (fraction: number) => void;
  /** The GraphML key or CSV column that holds the vertices' labels, where the file leaves that open. */
  readonly vertexLabelKey?: string;
  readonly edgeLabelKey?: string;
}

export interface LoadedGraph {
  readonly graph: Graph;
  /** What was mended, assumed or left out on the way. */
  readonly warnings: string[];
}
