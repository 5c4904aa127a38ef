import { InputError } from '../src/errors.js';
import type { Graph } from '../src/graph/graph.js';
import type { Ids } from '../src/graph/ids.js';
import { startPostgres } from './postgres.js';
import { LOOPBACK } from './processes.js';

export type ServerKind = 'tinkergraph' | 'sqlg' | 'janusgraph';

export interface ServedGraph {
  readonly graph: Graph;
  /** Vertex keys to index. */
  readonly indexes?: readonly string[];
  /** JanusGraph's `query.force-index`. */
  readonly forceIndex?: boolean;
}

/** Where a server keeps its graphs. */
export interface Storage {
  /** The properties file of the graph at this position. */
  propertiesOf(served: ServedGraph, position: number): Record<string, string | number | boolean>;
  stop?(): Promise<void>;
}

export interface KindOfServer {
  readonly mainClass: string;
  readonly ioRegistry: string;
  /** What differs from Gremlin Server's defaults. */
  readonly settings: Readonly<Record<string, unknown>>;
  keepsIds(graph: Graph): boolean;
  openStorage(graphs: readonly ServedGraph[]): Promise<Storage>;
}

export const TINKERGRAPH_CLASS = 'org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph';
const GREMLIN_SERVER = 'org.apache.tinkerpop.gremlin.server.GremlinServer';

export const KINDS: Readonly<Record<ServerKind, KindOfServer>> = {
  tinkergraph: {
    mainClass: GREMLIN_SERVER,
    ioRegistry: 'org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerIoRegistryV3',
    settings: {},
    keepsIds: () => true,
    openStorage: async () => ({
      propertiesOf: ({ graph }) => ({
        'gremlin.graph': TINKERGRAPH_CLASS,
        'gremlin.tinkergraph.vertexIdManager': idManagerFor(graph.vertices.ids),
        'gremlin.tinkergraph.edgeIdManager': idManagerFor(graph.edges.ids),
      }),
    }),
  },
  sqlg: {
    mainClass: GREMLIN_SERVER,
    ioRegistry: 'org.umlg.sqlg.structure.SqlgIoRegistryV3',
    settings: {},
    keepsIds: () => false,
    openStorage: openPostgres,
  },
  janusgraph: {
    mainClass: 'org.janusgraph.graphdb.server.JanusGraphServer',
    ioRegistry: 'org.janusgraph.graphdb.tinkerpop.JanusGraphIoRegistry',
    settings: { maxContentLength: 65536 },
    keepsIds: hasJanusGraphIds,
    openStorage: async () => ({
      propertiesOf: ({ graph, forceIndex = false }) => ({
        'gremlin.graph': 'org.janusgraph.core.JanusGraphFactory',
        'storage.backend': 'inmemory',
        'ids.block-size': 1_000_000,
        'ids.authority.wait-time': 1,
        'graph.set-vertex-id': hasJanusGraphIds(graph),
        'graph.allow-custom-vid-types': hasJanusGraphIds(graph),
        'query.force-index': forceIndex,
      }),
    }),
  },
};

function idManagerFor({ type }: Ids): string {
  return type === 'long' ? 'LONG' : type === 'int' ? 'INTEGER' : 'ANY';
}

/** JanusGraph takes text as a vertex's id if it is printable ASCII with no hyphen. */
function hasJanusGraphIds({ vertices: { ids } }: Graph): boolean {
  if (ids.type !== 'string') return false;
  for (let vertex = 0; vertex < ids.count; vertex++)
    if (!/^[ -,.-~]+$/.test(ids.textAt(vertex))) return false;
  return true;
}

async function openPostgres(graphs: readonly ServedGraph[]): Promise<Storage> {
  for (const { key, firstSlots, meta } of graphs.flatMap(({ graph }) => [
    ...graph.vertices.columns.values(),
  ])) {
    if (firstSlots === null && meta.size === 0) continue;
    const hint = 'use tinkergraph or janusgraph for this graph';
    throw new InputError(`Sqlg cannot hold "${key}", which has several values or meta-properties`, hint);
  }
  const postgres = await startPostgres(graphs.map((_, position) => `graph${position}`));
  return {
    propertiesOf: (_, position) => ({
      'gremlin.graph': 'org.umlg.sqlg.structure.SqlgGraph',
      'jdbc.url': `jdbc:postgresql://${LOOPBACK}:${postgres.port}/graph${position}`,
      'jdbc.username': postgres.user,
      'jdbc.password': postgres.password,
    }),
    stop: postgres.stop,
  };
}
