import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { totalmem } from 'node:os';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { classPathOf } from '../../servers/class-path.js';
import { runProgram } from '../../servers/processes.js';
import type { Timing, TimingPlan } from '../measure/stopwatch.js';

const SOURCES = fileURLToPath(new URL('../java', import.meta.url));
const MAIN_CLASSES = { tinkergraph: 'Peer', sqlg: 'SqlgPeer' };
export type PeerKind = keyof typeof MAIN_CLASSES;

/** For timing queries: the collector of highest throughput, and a heap that never has to grow. */
const HEAP_MB = Math.floor(totalmem() / 2 ** 21);
export const ROOMY_JVM = ['-XX:+UseParallelGC', `-Xms${HEAP_MB}m`, `-Xmx${HEAP_MB}m`];

export interface GraphFile {
  readonly file: string;
  readonly longIds: boolean;
  /** Vertex keys to index. */
  readonly indexes: readonly string[];
  /** For Sqlg: the empty database to load it into. */
  readonly jdbc?: Readonly<Record<string, unknown>>;
}

/** A view that a peer made. */
export interface BuiltView {
  readonly ms: number;
  /** The edges of each part that it stores on its own. */
  readonly edgeIds: readonly (readonly (string | number)[])[];
}

export interface Memory {
  /** The most that the process has had resident. */
  readonly peakBytes: number;
  /** What is in use after a full collection. */
  readonly keptBytes: number;
}

/** A JVM that holds graphs and views by name, and times queries itself. Ask it one thing at a time. */
export class Peer {
  private readonly replies: AsyncIterator<string>;
  private readonly ended: Promise<unknown>;
  private log = '';

  private constructor(private readonly child: ChildProcessWithoutNullStreams) {
    this.replies = createInterface(child.stdout)[Symbol.asyncIterator]();
    this.ended = once(child, 'close');
    child.stderr.on('data', (chunk: Buffer) => (this.log = (this.log + chunk.toString()).slice(-4000)));
  }

  /** Runs `use` with a new peer, whose classes are compiled into `folder`. */
  static async with<T>(
    kind: PeerKind,
    { folder, flags }: { folder: string; flags: readonly string[] },
    use: (peer: Peer) => Promise<T>,
  ): Promise<T> {
    const peer = new Peer(spawn('java', [...flags, '-cp', await compile(kind, folder), MAIN_CLASSES[kind]]));
    try {
      return await use(peer);
    } finally {
      peer.child.kill('SIGKILL');
      await peer.ended;
    }
  }

  load(name: string, graph: GraphFile): Promise<{ ms: number }> {
    return this.ask('load', { name, ...graph });
  }

  /** `gremlin` gives one graph, by the `subgraph()` step. */
  subgraph(name: string, source: string, gremlin: string, indexes: readonly string[]): Promise<BuiltView> {
    return this.ask('subgraph', { name, source, gremlin, indexes });
  }

  /** Each of `edges` is Gremlin that gives the matches of one query edge. */
  patternView(
    name: string,
    source: string,
    edges: readonly string[],
    selected: readonly string[],
  ): Promise<BuiltView> {
    return this.ask('patternView', { name, source, edges, selected });
  }

  /** A pattern view answers its own query, by joins. */
  time(name: string, gremlin: string, plan: TimingPlan): Promise<Timing> {
    return this.ask('time', { name, gremlin, plan });
  }

  memory(): Promise<Memory> {
    return this.ask('memory', {});
  }

  async drop(name: string): Promise<void> {
    await this.ask('drop', { name });
  }

  private async ask<Reply>(command: string, request: object): Promise<Reply> {
    this.child.stdin.write(`${JSON.stringify({ command, ...request })}\n`);
    const reply = await this.replies.next();
    if (!reply.done) return JSON.parse(reply.value) as Reply;
    await this.ended;
    throw new Error(`the JVM ended during "${command}":\n${this.log}`);
  }
}

/** Returns the class path. */
async function compile(kind: PeerKind, folder: string): Promise<string> {
  const [jars, classes] = [await classPathOf(kind), join(folder, `${kind}-classes`)];
  const main = join(SOURCES, `${MAIN_CLASSES[kind]}.java`);
  if (!existsSync(classes)) {
    const args = ['-proc:none', '-cp', jars, '-sourcepath', SOURCES, '-d', classes, main];
    await runProgram('javac', args, 'install a JDK, version 17 or later');
  }
  return classes + delimiter + jars;
}
