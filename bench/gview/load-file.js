// Loads one file, and prints what that took. It is plain JavaScript so that no compiler adds to the memory.
import { loadGraph } from '../../dist/formats/load.js';

const started = performance.now();
const { graph } = await loadGraph(process.argv[2]);
// Adjacency is built on first use, and a TinkerGraph has it when it is loaded.
const adjacency = [graph.outgoing, graph.incoming].map(({ edges }) => edges.length);
const ms = performance.now() - started;
console.log(JSON.stringify({ ms, peakBytes: 1024 * process.resourceUsage().maxRSS, adjacency }));
