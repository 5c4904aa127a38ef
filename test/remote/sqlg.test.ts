import { describeWith } from '../support/requirements.js';
import { useServer } from '../support/servers.js';
import { describeDatabase, townGraphs } from './database-suite.js';

describeWith(['java'], 'Sqlg', () => {
  const server = useServer('sqlg', () => ({ graphs: townGraphs() }));
  describeDatabase(server, 'Sqlg');
});
