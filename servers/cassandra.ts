import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { DatabaseError } from '../src/errors.js';
import { classPathOf } from './class-path.js';
import { freePort, LOOPBACK, supervise } from './processes.js';

/** What Cassandra reaches into. */
const OPENED_PACKAGES = [
  ...'java.io java.lang java.lang.reflect java.math java.net java.nio java.util'.split(' '),
  ...'java.util.concurrent java.util.concurrent.atomic jdk.internal.misc jdk.internal.ref sun.nio.ch'.split(
    ' ',
  ),
].map((name) => `java.base/${name}`);

const READY = /Startup complete/;
const FAILED = /Exception.* encountered during startup|Exception in thread "main"/;

/** A throw-away Cassandra node on loopback. */
export async function startCassandra(): Promise<{ port: number; stop(): Promise<void> }> {
  const classPath = await classPathOf('cassandra');
  const folder = mkdtempSync(join(tmpdir(), 'gview-cassandra-'));
  const [port, storagePort] = await Promise.all([freePort(), freePort()]);
  const settings = {
    partitioner: 'org.apache.cassandra.dht.Murmur3Partitioner',
    endpoint_snitch: 'SimpleSnitch',
    commitlog_sync: 'periodic',
    commitlog_sync_period: '10000ms',
    listen_address: LOOPBACK,
    rpc_address: LOOPBACK,
    storage_port: storagePort,
    native_transport_port: port,
    batch_size_fail_threshold: '50MiB',
    write_request_timeout: '60s',
    seed_provider: [
      {
        class_name: 'org.apache.cassandra.locator.SimpleSeedProvider',
        parameters: [{ seeds: `${LOOPBACK}:${storagePort}` }],
      },
    ],
  };
  writeFileSync(join(folder, 'cassandra.yaml'), JSON.stringify(settings));
  const command = [
    ...['java', '-Xmx2g', '-Djdk.attach.allowAttachSelf=true', '-Dcassandra-foreground=true'],
    ...OPENED_PACKAGES.map((name) => `--add-opens=${name}=ALL-UNNAMED`),
    `-Dcassandra.config=${pathToFileURL(join(folder, 'cassandra.yaml'))}`,
    `-Dcassandra.storagedir=${folder}`,
    '-Dcassandra.skip_wait_for_gossip_to_settle=0',
    ...['-cp', classPath, 'org.apache.cassandra.service.CassandraDaemon'],
  ];
  const node = supervise(folder, command, 'KILL');
  if (await node.starts(READY, FAILED)) return { port, stop: node.stop };
  await node.stop();
  throw new DatabaseError(`Cassandra did not start:\n${node.log().slice(-3000)}`, 'it needs Java 17');
}
