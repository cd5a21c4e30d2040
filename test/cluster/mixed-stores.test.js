import assert from 'node:assert/strict';
import { signUp } from '../support/accounts.js';
import { newAgent } from '../support/agents.js';
import { ok } from '../support/client.js';
import { clusterDeployment } from '../support/cluster.js';
import { startServer } from '../support/server.js';

const SQLITE = { log: 'sqlite', readModels: 'sqlite', keyStore: 'sqlite', coordination: 'sqlite' };

describe('some stores on a server and the others embedded', () => {
  for (const [variable, engines] of [
    ['KEYLEDGER_ESDB_URL', { log: 'eventstoredb' }],
    ['KEYLEDGER_MONGO_URL', { readModels: 'mongodb', keyStore: 'mongodb', coordination: 'mongodb' }],
    ['KEYLEDGER_MONGO_KEYS_URL', { keyStore: 'mongodb' }],
  ]) {
    it(`serve with ${variable} alone`, async () => {
      const cluster = await clusterDeployment();
      const kept = Object.entries({
        ...cluster.env,
        KEYLEDGER_MONGO_KEYS_URL: cluster.env.KEYLEDGER_MONGO_URL,
      }).filter(([name]) => name === variable || !/_URL$|KAFKA/.test(name));
      const server = await startServer({ deployment: { env: Object.fromEntries(kept) } });
      try {
        const account = await signUp(server);
        await newAgent(account);
        assert.equal((await ok(account.api.get('/v1/agents'))).data.length, 1);
        assert.deepEqual((await ok(server.api.get('/health/ready'))).stores, { ...SQLITE, ...engines });
      } finally {
        await server.stop().finally(() => cluster.close());
      }
    });
  }
});
