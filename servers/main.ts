import { Argument, Command, InvalidArgumentError } from 'commander';
import { InputError, UserError } from '../src/errors.js';
import { loadGraph } from '../src/formats/load.js';
import { GraphBuilder } from '../src/graph/graph-builder.js';
import { KINDS, type ServerKind } from './kinds.js';
import { startServer } from './server.js';

interface Flags {
  readonly port: number;
  readonly index?: string[];
  readonly forceIndex?: boolean;
  readonly auth?: boolean;
  readonly tls?: boolean;
}

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65535) throw new InvalidArgumentError('A port is 0 to 65535.');
  return Number(text);
}

function credentialsFromEnvironment(): { user: string; password: string } {
  const { GVIEW_USER: user, GVIEW_PASSWORD: password } = process.env;
  if (user && password) return { user, password };
  throw new InputError('--auth needs a user and a password', 'set GVIEW_USER and GVIEW_PASSWORD');
}

async function serve(kind: ServerKind, source: string | undefined, flags: Flags): Promise<void> {
  const { port, index: indexes, forceIndex, auth, tls } = flags;
  if (forceIndex && !kind.startsWith('janusgraph')) {
    throw new InputError('only JanusGraph has --force-index', 'leave it out');
  }
  const credentials = auth ? credentialsFromEnvironment() : undefined;
  const { graph, warnings } =
    source === undefined ? { graph: new GraphBuilder().build(), warnings: [] } : await loadGraph(source);
  for (const warning of warnings) console.error(`warning: ${warning}`);

  const graphs = { g: { graph, indexes, forceIndex } };
  const server = await startServer(kind, { graphs, port, credentials, tls, onProgress: console.error });
  console.log(
    `${kind} serves ${graph.vertices.count} vertices and ${graph.edges.count} edges at ${server.url}`,
  );
  if (server.caFile !== undefined) console.log(`its CA is ${server.caFile}`);
  console.error('press Ctrl+C to stop it');
  const signalled = new Promise<true>((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => resolve(true));
  });
  if ((await Promise.race([signalled, server.ended])) !== true) {
    console.error(`${server.log().slice(-2000)}\nerror: the server ended by itself`);
    process.exitCode = 3;
  }
  await server.stop();
}

try {
  await new Command('npm run server --')
    .description(
      'Start a real Gremlin server on loopback, with a graph in it. Nothing is kept when it stops.',
    )
    .addArgument(new Argument('<kind>').choices(Object.keys(KINDS)))
    .argument('[graph]', 'a file, a CSV folder, or a sample such as sample:social:0.1; empty if left out')
    .option('--port <number>', 'the port; 0 takes a free one', parsePort, 8182)
    .option('--index <keys>', 'vertex keys to index, parted by commas', (keys) => keys.split(','))
    .option('--force-index', "set JanusGraph's query.force-index")
    .option('--auth', 'ask for GVIEW_USER and GVIEW_PASSWORD')
    .option('--tls', 'serve wss://, with a certificate from a new private CA')
    .action(serve)
    .parseAsync();
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  console.error(`error: ${error.message}\nhint: ${error.hint}`);
  process.exitCode = error instanceof InputError ? 2 : 3;
}
