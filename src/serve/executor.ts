import { LRUCache } from 'lru-cache';
import { stream, WorkLimitError } from '../engine/run.js';
import type { Graph } from '../graph/graph.js';
import { induce } from '../graph/subgraph.js';
import { ValueMap, ValueSet } from '../gremlin/collections.js';
import type { Shape } from '../gremlin/shape.js';
import { QueryError } from '../gremlin/source.js';
import type { Query } from '../gremlin/steps.js';
import type { TraversalSyntax } from '../gremlin/syntax.js';
import { isList, MapEntry, Path, type Value } from '../gremlin/values.js';
import { Matcher } from '../pattern/matcher.js';
import { needsOf } from '../pattern/needs.js';
import { subgraphOf } from '../pattern/subgraph-of.js';
import type { MissReason } from './misses.js';
import { templateOf } from './proofs.js';
import { isPlain } from './request-values.js';
import { InexactError, type Request } from './wire/message.js';
import { ElementCache, ResultTooLargeError, ResultWriter, type ResultSettings } from './wire/results.js';

/** A request that the views are proven to answer. */
export interface Job {
  readonly request: Request;
  readonly syntax: TraversalSyntax;
  readonly shape: Shape;
  readonly query: Query;
}

export interface Limits extends ResultSettings {
  readonly workLimit: number;
  readonly deadline: number;
}

/** Plain data, since it passes between threads. */
export type Outcome =
  | { readonly kind: 'answered'; readonly frames: readonly Uint8Array[] }
  | { readonly kind: 'over-work-limit' | 'timeout' }
  | { readonly kind: 'declined'; readonly reason: MissReason; readonly message?: string };

/** Estimates for the arrays, the adjacency and the objects that the engine makes. */
const BYTES_PER_ELEMENT = 100;
const BYTES_PER_VALUE = 24;
const BYTES_PER_CUT = 20_000;

/** Runs proven queries on one build's graph, each on the cut of its shape. */
export class Executor {
  private readonly cuts: LRUCache<string, Graph>;
  private readonly elements: ElementCache;

  /** Without `makesCuts` every query runs on the whole graph, which gives the same rows. */
  constructor(
    private readonly graph: Graph,
    cacheBytes: number,
    private readonly makesCuts: boolean,
  ) {
    const half = Math.ceil(cacheBytes / 2);
    const sizeCalculation = (cut: Graph, key: string): number =>
      key.length + BYTES_PER_CUT + (cut === graph ? 0 : bytesOf(cut));
    this.cuts = new LRUCache({ maxSize: half, sizeCalculation });
    this.elements = new ElementCache(half);
  }

  run({ request, syntax, shape, query }: Job, limits: Limits): Outcome {
    const writer = new ResultWriter(request, limits, this.elements);
    const last = syntax.calls.at(-1)!;
    const takesOne = last.name === 'next' && last.args.length === 0;
    let isEmpty = true;
    const emit = (value: Value, bulk: number): void => {
      isEmpty = false;
      if (takesOne) for (const member of iterated(value)) writer.add(member, 1);
      else writer.add(value, bulk);
    };
    try {
      const { workLimit, deadline } = limits;
      stream(this.cutFor(shape), query, emit, {
        workLimit,
        deadline,
        seed: Math.floor(Math.random() * 2 ** 32),
      });
      if (takesOne && isEmpty) return { kind: 'declined', reason: 'failed', message: 'next() found no row' };
      return { kind: 'answered', frames: writer.finish() };
    } catch (error) {
      return outcomeOf(error);
    }
  }

  /** The cut holds what the shape reads for any plain values, as far as the views have it. */
  private cutFor(shape: Shape): Graph {
    if (!this.makesCuts || ![...shape.bindings.values()].every(isPlain)) return this.graph;
    let cut = this.cuts.get(shape.key);
    if (cut === undefined) {
      this.cuts.set(shape.key, (cut = cutOf(this.graph, shape)));
      if (!this.cuts.has(shape.key)) this.cuts.set(shape.key, this.graph);
    }
    return cut;
  }
}

/** What the shape reads of the graph, for any plain values. */
export function cutOf(graph: Graph, shape: Shape): Graph {
  const template = templateOf(shape);
  try {
    // A matcher keeps all that it has found, so each cut has its own.
    return template ? induce(graph, subgraphOf(new Matcher(graph), needsOf(template))) : graph;
  } catch (error) {
    if (error instanceof QueryError) return graph;
    throw error;
  }
}

function bytesOf({ vertices, edges }: Graph): number {
  const columns = [...vertices.columns.values(), ...edges.columns.values()];
  const values = columns.reduce((sum, { owners }) => sum + owners.length, 0);
  return (vertices.count + edges.count) * BYTES_PER_ELEMENT + values * BYTES_PER_VALUE;
}

/** A server sends the members of what a script returns, if it has any. */
function iterated(value: Value): Iterable<Value> {
  if (value instanceof ValueMap) return [...value].map(([key, member]) => new MapEntry(key, member));
  if (value instanceof Path) return value.objects;
  return isList(value) || value instanceof ValueSet ? value : [value];
}

function outcomeOf(error: unknown): Outcome {
  if (error instanceof WorkLimitError && error.limit !== 'size') {
    return { kind: error.limit === 'work' ? 'over-work-limit' : 'timeout' };
  }
  if (error instanceof ResultTooLargeError) return { kind: 'declined', reason: 'too-large' };
  if (error instanceof InexactError) return { kind: 'declined', reason: 'inexact', message: error.message };
  if (!(error instanceof QueryError)) throw error;
  return {
    kind: 'declined',
    reason: error.fault === 'unsupported' ? 'unsupported' : 'failed',
    message: error.message,
  };
}
