import { formatBytes, formatCount, formatRatio } from '../../src/report/units.js';
import type { LoadResult, VerifyResult } from '../experiments/files.js';
import type { ScalingResult } from '../experiments/scaling.js';
import type { ServerResult } from '../experiments/servers.js';
import type { RunSize } from '../sizes.js';
import { formatMs, formatPercent, table } from './tables.js';

export function loadTable({ fileBytes, gview, tinkerGraph }: LoadResult): string {
  return table(
    [`${formatBytes(fileBytes)} of GraphML`, 'Time:', 'Peak resident memory:', 'Heap still in use:'],
    [
      ['gview', formatMs(gview.ms), formatBytes(gview.peakBytes), ''],
      [
        'TinkerGraph',
        formatMs(tinkerGraph.ms),
        ...[tinkerGraph.peakBytes, tinkerGraph.keptBytes].map((bytes) => formatBytes(bytes)),
      ],
    ],
  );
}

export function scalingTable(results: readonly ScalingResult[], size: RunSize): string {
  const { scale, generatedScale, generatedQueries } = size;
  const generated = (count: number): string =>
    `${formatCount(count)} generated queries, scale ${generatedScale}:`;
  return table(
    [
      'Data',
      `The load alone, scale ${scale}:`,
      `Its workload, scale ${scale}:`,
      `Its workload, scale ${scale / 10}:`,
      generated(generatedQueries),
      generated(10 * generatedQueries),
    ],
    results.map(({ dataset, loadMs, graphMs, queriesMs }) => [
      dataset,
      ...[loadMs, graphMs.large, graphMs.small, queriesMs.small, queriesMs.large].map(formatMs),
    ]),
  );
}

export function verifyTable({ large, tiny }: VerifyResult): string {
  return table(
    ['View:', '`gview verify`:'],
    [large, tiny].map(({ bytes, ms }) => [formatBytes(bytes), formatMs(ms)]),
  );
}

const SERVER_NAMES = { tinkergraph: 'TinkerGraph', sqlg: 'Sqlg' };

export function serversTable(results: readonly ServerResult[], { serverScale }: RunSize): string {
  return table(
    [`Database (social, scale ${serverScale})`, '`select` takes:', 'Coverage:', "The report's `speedup`:"],
    results.map(({ kind, ms, coverage, speedup }) => [
      SERVER_NAMES[kind],
      formatMs(ms),
      formatPercent(coverage),
      formatRatio(speedup),
    ]),
  );
}
