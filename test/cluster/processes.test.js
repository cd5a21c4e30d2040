import assert from 'node:assert/strict';
import { ALLOW_LOOPBACK, startReceiver } from '../stand-ins/receiver.js';
import { signUp } from '../support/accounts.js';
import { newAgent, newToken, verify } from '../support/agents.js';
import { ok } from '../support/client.js';
import { clusterDeployment } from '../support/cluster.js';
import { environmentOf } from '../support/environment.js';
import { eventually } from '../support/eventually.js';
import { behindOneAddress } from '../support/nodes.js';
import { runCli, spawnServer } from '../support/process.js';
import { startServer } from '../support/server.js';
import { subscribe } from '../support/webhooks.js';

const TAKEOVER = { timeoutMs: 70_000 };

describe('nodes as processes', () => {
  let deployment;
  let env;
  let started;
  async function spawn() {
    const node = await spawnServer(env);
    started.push(node);
    return node;
  }
  beforeEach(async () => {
    deployment = await clusterDeployment({ standIn: true });
    env = environmentOf(deployment, behindOneAddress({ env: ALLOW_LOOPBACK }));
    started = [];
  });
  afterEach(async () => {
    await Promise.all(started.map((node) => node.stop('SIGKILL')));
    await deployment.close();
  });

  it('make one instance when they first start at the same moment, and stop cleanly', async () => {
    const nodes = await Promise.all([spawn(), spawn()]);
    const [first, second] = await Promise.all(nodes.map(({ api }) => ok(api.get('/.well-known/jwks.json'))));
    assert.deepEqual(first, second);
    const { key } = await signUp(nodes[0]);
    await eventually(() => ok(nodes[1].as(key).get('/v1/agents')));
    for (const { code } of await Promise.all(nodes.map((node) => node.stop()))) assert.equal(code, 0);
  });

  it('lose no acknowledged write, audit entry or webhook when the one with the leases is killed', async () => {
    const receiver = await startReceiver();
    try {
      const doomed = await spawn();
      const survivor = await spawn();
      const account = await signUp(doomed);
      const hook = await subscribe(account, receiver.inbox());
      const acknowledged = [];
      const write = async () => {
        while (acknowledged.length < 60) {
          acknowledged.push(await newAgent(account));
          if (acknowledged.length === 40) doomed.stop('SIGKILL');
        }
      };
      await Promise.allSettled([write(), write(), write(), write()]);
      assert.ok(acknowledged.length >= 40);

      const api = survivor.as(account.key);
      acknowledged.push(await eventually(() => newAgent({ api }), TAKEOVER));
      const { data } = await eventually(
        () => ok(api.get('/v1/audit?event_type=agent.registered&limit=100')),
        TAKEOVER,
      );
      const audited = data.map(({ agent_id }) => agent_id);
      assert.equal(new Set(audited).size, audited.length);
      assert.deepEqual(
        acknowledged.filter((id) => !audited.includes(id)),
        [],
      );
      await eventually(
        () => acknowledged.every((id) => hook.requests.some(({ body }) => body.includes(id))),
        TAKEOVER,
      );
    } finally {
      await receiver.close();
    }
  });

  it('agree when one was frozen with its leases and caches, and wakes after a revocation', async () => {
    const sleeper = await spawn();
    const account = await signUp(sleeper);
    const { token, token_id, agent_id } = await newToken(account);
    const other = await spawn();
    const api = other.as(account.key);
    const chainOn = async (client) =>
      (await ok(client.get('/v1/audit/export?format=json&hours=all&show_all=true'))).entries;
    await Promise.all(Array.from({ length: 10 }, () => newToken(account, { agent_id })));
    assert.equal((await verify(sleeper, token)).valid, true);

    process.kill(sleeper.pid, 'SIGSTOP');
    await ok(api.post(`/v1/tokens/${token_id}/revoke`));
    const chain = await eventually(() => chainOn(api), TAKEOVER);
    const asked = sleeper.api.post('/v1/tokens/verify', { token });
    process.kill(sleeper.pid, 'SIGCONT');
    const { status, body } = await asked;
    assert.ok(status === 503 || body.valid === false, JSON.stringify(body));
    assert.deepEqual(await eventually(() => chainOn(account.api)), chain);
    assert.equal(chain.filter(({ data }) => data.token_id === token_id).length, 2);
  });

  it('are rebuilt only when all have stopped, which also brings back a cursor that is past the log', async () => {
    const server = await startServer({ deployment });
    const { log, coordination } = server.node.stores;
    await signUp(server);
    await server.settle();
    const running = await runCli(['rebuild'], { env });
    await coordination.saveCursor('feed', (await log.head()).replaceAll(/\b0/g, '1'));
    await server.stop();
    assert.match(running.stderr, /A node is running/);
    await assert.rejects(startServer({ deployment }), /The event log ends before/);
    assert.equal((await runCli(['rebuild'], { env })).code, 0);
    const again = await startServer({ deployment });
    await signUp(again);
    await again.settle().finally(() => again.stop());
  });

  it('refuse to start on a log that is behind the read models, or with another master key', async () => {
    const server = await startServer({ deployment });
    const length = deployment.log.store.all.length;
    await ok((await signUp(server)).api.get('/v1/agents'));
    await server.stop();
    const otherKey = Buffer.alloc(32).toString('base64');
    const wrongKey = await runCli(['serve'], { env: { ...env, KEYLEDGER_MASTER_KEY: otherKey } });
    assert.match(wrongKey.stderr, /^keyledger: KEYLEDGER_MASTER_KEY is not the key/);
    deployment.log.store.truncate(length);
    const behind = await runCli(['serve'], { env });
    assert.match(behind.stderr, /^keyledger: The event log ends before a stored checkpoint/);
    assert.deepEqual([wrongKey.code, behind.code], [1, 1]);
  });
});
