import { describeWith } from '../support/requirements.js';
import { useServer } from '../support/servers.js';
import { describeDatabase, townGraphs } from './database-suite.js';

describeWith(['java'], 'JanusGraph', () => {
  const server = useServer('janusgraph', () => ({ graphs: townGraphs() }));
  describeDatabase(server, 'JanusGraph');
});
