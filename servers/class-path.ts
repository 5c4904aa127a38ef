import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { runProgram } from './processes.js';

const CACHE = fileURLToPath(new URL('../.cache/servers', import.meta.url));
const RESOLVE = 'org.apache.maven.plugins:maven-dependency-plugin:3.6.1:build-classpath';

/** The jars of `maven/<name>.xml`. Maven runs only when that file has changed, or a jar has gone. */
export async function classPathOf(name: string, onProgress?: (text: string) => void): Promise<string> {
  const pom = fileURLToPath(new URL(`maven/${name}.xml`, import.meta.url));
  const digest = createHash('sha256').update(readFileSync(pom)).digest('hex').slice(0, 12);
  const cached = join(CACHE, `${name}-${digest}.classpath`);
  if (!existsSync(cached) || !readFileSync(cached, 'utf8').split(delimiter).every(existsSync)) {
    onProgress?.(`resolving ${name} with Maven`);
    mkdirSync(CACHE, { recursive: true });
    const draft = `${cached}.${process.pid}`;
    const args = ['--batch-mode', '--quiet', '--file', pom, RESOLVE, `-Dmdep.outputFile=${draft}`];
    await runProgram(
      'mvn',
      args,
      'servers/install.sh installs Java and Maven, which must reach Maven Central',
    );
    renameSync(draft, cached);
  }
  return readFileSync(cached, 'utf8');
}
