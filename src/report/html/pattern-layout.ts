import { Graph, layout, type EdgeLabel, type GraphLabel, type NodeLabel } from '@dagrejs/dagre';

export interface Point {
  readonly x: number;
  readonly y: number;
}

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** Placed by its centre. */
export type Box = Point & Size;

/** The sizes of the nodes, and of the links' labels. A link runs rightwards. */
export interface Shape {
  readonly nodes: readonly Size[];
  readonly links: readonly (Size & { readonly from: number; readonly to: number })[];
}

export interface Layout extends Size {
  readonly nodes: readonly Box[];
  readonly links: readonly { readonly points: readonly Point[]; readonly label: Box }[];
}

const SPACING = { nodesep: 14, edgesep: 14, ranksep: 52, marginx: 2, marginy: 4 };

export function layOut({ nodes, links }: Shape): Layout {
  const graph = new Graph<GraphLabel, NodeLabel, EdgeLabel>({ multigraph: true });
  graph.setGraph({ rankdir: 'LR', ...SPACING });
  const edges = links.map(({ from, to }, at) => ({ v: String(from), w: String(to), name: String(at) }));
  nodes.forEach((size, at) => graph.setNode(String(at), { ...size }));
  links.forEach(({ width, height }, at) => graph.setEdge(edges[at], { width, height, labelpos: 'c' }));
  layout(graph);

  const boxOf = ({ x = 0, y = 0, width = 0, height = 0 }: Partial<Box>): Box => ({ x, y, width, height });
  const { width, height } = boxOf(graph.graph());
  return {
    width,
    height,
    nodes: nodes.map((_, at) => boxOf(graph.node(String(at)))),
    links: edges.map((edge) => ({ points: graph.edge(edge).points ?? [], label: boxOf(graph.edge(edge)) })),
  };
}
