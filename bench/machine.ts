import { spawnSync } from 'node:child_process';
import { cpus, totalmem, type } from 'node:os';

export function describeMachine(): string {
  const java = /version "(.*?)"/.exec(
    spawnSync('java', ['-version'], { encoding: 'utf8' }).stderr ?? '',
  )?.[1];
  const hardware = `${cpus().length} cores of ${cpus()[0].model.trim()}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  return `${hardware}, ${type()}, Node ${process.versions.node}, ${java ? `Java ${java}` : 'no Java'}`;
}
