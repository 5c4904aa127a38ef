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
const LOOP_OPENING = 10;

export function layOut({ nodes, links }: Shape): Layout {
  const graph = new Graph<GraphLabel, NodeLabel, EdgeLabel>({ multigraph: true });
  graph.setGraph({ rankdir: 'LR', ...SPACING });
  nodes.forEach((size, at) => graph.setNode(String(at), { ...size }));
  const routes = links.map(({ from, to, width, height }, at) => {
    const edge = { v: String(from), w: String(to), name: String(at) };
    if (from !== to) {
      graph.setEdge(edge, { width, height, labelpos: 'c' });
      return { there: edge, back: null };
    }
    // dagre leaves a loop detached from its node, so a loop goes out to its label, as to a node, and back.
    const there = { ...edge, w: `loop ${at}` };
    const back = { ...there, name: 'back' };
    graph.setNode(there.w, { width, height: height + LOOP_OPENING });
    for (const half of [there, back]) graph.setEdge(half, {});
    return { there, back };
  });
  layout(graph);

  const boxOf = ({ x = 0, y = 0, width = 0, height = 0 }: Partial<Box>): Box => ({ x, y, width, height });
  const { width, height } = boxOf(graph.graph());
  return {
    width,
    height,
    nodes: nodes.map((_, at) => boxOf(graph.node(String(at)))),
    links: routes.map(({ there, back }) => {
      const points = graph.edge(there).points ?? [];
      if (back === null) return { points, label: boxOf(graph.edge(there)) };
      const returning = (graph.edge(back).points ?? []).toReversed();
      return { points: [...points, ...returning], label: boxOf(graph.node(there.w)) };
    }),
  };
}
