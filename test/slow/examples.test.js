// Runs examples/node. With EXAMPLES_PYTHON, which clients/python/check.sh sets, it runs examples/python instead.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { createProofKey } from 'keyledger/client';
import { startKafka } from '../../infra/kafka.js';
import { signUp } from '../support/accounts.js';
import { newAgent, newPolicy, newToken } from '../support/agents.js';
import { ok, refused } from '../support/client.js';
import { eventually } from '../support/eventually.js';
import { A_DIME, useProxy } from '../support/proxy.js';
import { startServer } from '../support/server.js';
import { proxyAgent } from '../support/vault.js';

const python = process.env.EXAMPLES_PYTHON;

describe(`the ${python ? 'Python' : 'Node'} examples`, function () {
  this.timeout(300_000);
  const { server, models } = useProxy();
  const cleanUp = [];
  afterEach(async () => {
    for (const step of cleanUp.splice(0).reverse()) await step();
  });

  function start(name, env) {
    const file = python ? `python/${name.replaceAll('-', '_')}.py` : `node/${name}.js`;
    const path = fileURLToPath(new URL(`../../examples/${file}`, import.meta.url));
    const child = spawn(python ?? process.execPath, [path], {
      env: { KEYLEDGER_URL: server.url, PORT: '0', ...env },
    });
    const output = { stdout: '', stderr: '' };
    for (const stream of Object.keys(output)) {
      child[stream].on('data', (text) => {
        output[stream] += text;
      });
    }
    const ended = once(child, 'close');
    cleanUp.push(() => child.kill('SIGKILL') && ended);
    const printed = (pattern) =>
      eventually(() => pattern.exec(output.stdout) ?? assert.fail(JSON.stringify(output)), {
        timeoutMs: 60_000,
      });
    return { output, ended, printed, url: async () => (await printed(/Listening at (\S+)\n/))[1] };
  }

  it("a guarded service takes only its own workspace's tokens with the scope", async () => {
    const account = await signUp(server);
    const url = `${await start('guarded-service', { WORKSPACE_ID: account.workspaceId }).url()}/orders`;
    const get = (token, headers) => fetch(url, { headers: { authorization: `Bearer ${token}`, ...headers } });
    const { token, agent_id } = await newToken(account);
    assert.equal((await (await get(token)).json()).read_by, agent_id);
    assert.equal((await fetch(url)).status, 401);
    assert.equal((await get((await newToken(await signUp(server))).token)).status, 401);
    assert.equal((await get((await newToken(account, { scope: ['other'] })).token)).status, 403);

    const key = await createProofKey();
    const { token: bound } = await newToken(account, { dpop_jkt: key.thumbprint });
    assert.equal((await get(bound)).status, 401);
    const dpop = await key.prove('GET', url, bound);
    assert.equal((await get(bound, { authorization: `DPoP ${bound}`, dpop })).status, 200);
  });

  it('a sub-agent stops at its cap', async () => {
    const account = await signUp(server);
    const { agentId } = await proxyAgent(account);
    models.always(A_DIME);
    const env = { KEYLEDGER_API_KEY: account.key, AGENT_ID: agentId, MODEL: 'dime' };
    const { ended, output } = start('capped-sub-agent', env);
    assert.equal((await ended)[0], 0, output.stderr);
    assert.equal(output.stdout, 'Step 1 done\nStep 2 done\nStopped: budget_exceeded\n');
    const { data } = await ok(account.api.get('/v1/tokens'));
    assert.deepEqual(
      data.map(({ status, spent, spend_limit }) => [status, spent, spend_limit]),
      [
        ['revoked', '0.20', '0.25'],
        ['revoked', '0.20', '1.00'],
      ],
    );
  });

  it('a webhook receiver prints deliveries and refuses unsigned ones', async () => {
    const account = await signUp(server);
    // The receiver needs the secret before it has an address, so the endpoint is moved there afterwards.
    const first = { url: models.url, events: ['agent.registered'] };
    const { webhook_id: id, secret } = await ok(account.api.post('/v1/webhooks', first));
    const receiver = start('webhook-receiver', { WEBHOOK_SECRET: secret });
    const url = await receiver.url();
    await ok(account.api.patch(`/v1/webhooks/${id}`, { url }));
    await newAgent(account, { name: 'Zoë' });
    await receiver.printed(/^agent\.registered [\da-f-]{36}$/m);
    assert.equal((await fetch(url, { method: 'POST', body: '{}' })).status, 400);
  });

  it('a Kafka consumer prints denials from a real broker', async () => {
    const kafka = await startKafka();
    cleanUp.push(kafka.stop);
    const relaying = await startServer({ env: { KEYLEDGER_KAFKA_BROKERS: kafka.brokers } });
    cleanUp.push(() => relaying.stop());
    const account = await signUp(relaying);
    const agent_id = await newAgent(account);
    await newPolicy(account, [{ action: 'deny', scope_pattern: 'secrets.*' }]);
    await refused(account.api.post('/v1/tokens', { agent_id, scope: ['secrets.read'] }), 403);
    await eventually(() => relaying.settle().then(() => true), { timeoutMs: 90_000 });
    const consumer = start('kafka-consumer', { KAFKA_BROKERS: kafka.brokers });
    await consumer.printed(new RegExp(`^${account.workspaceId} ${agent_id} policy_denied\n`, 'm'));
  });
});
