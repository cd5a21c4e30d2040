import assert from 'node:assert/strict';
import { startKafka } from '../../infra/kafka.js';
import { ALLOW_LOOPBACK, startReceiver } from '../stand-ins/receiver.js';
import { signUp } from '../support/accounts.js';
import { newAgent, newToken, verify } from '../support/agents.js';
import { ok } from '../support/client.js';
import { embeddedDeployment } from '../support/deployment.js';
import { environmentOf } from '../support/environment.js';
import { eventually } from '../support/eventually.js';
import { spawnServer } from '../support/process.js';
import { subscribe } from '../support/webhooks.js';

const patiently = (check) => eventually(check, { timeoutMs: 90_000 });
const idsIn = ({ requests }) => new Set(requests.map(({ headers }) => headers['webhook-id']));

describe('webhooks of a server process', function () {
  this.timeout(300_000);
  let receiver;
  let server;
  let kafka;
  beforeEach(async () => {
    receiver = await startReceiver();
  });
  afterEach(() => Promise.all([server?.stop('SIGKILL'), kafka?.stop(), receiver.close()]));

  it('all arrive, with their first ids, after it is killed with deliveries queued', async () => {
    const env = environmentOf(embeddedDeployment(), { env: ALLOW_LOOPBACK });
    server = await spawnServer(env);
    const account = await signUp(server);
    const hanging = await subscribe(
      account,
      receiver.inbox(() => {}),
    );
    const healthy = await subscribe(account, receiver.inbox());
    const register = (count) => Promise.all(Array.from({ length: count }, () => newAgent(account)));
    await register(60);
    await eventually(() => healthy.requests.length === 60);
    await register(40);
    await server.stop('SIGKILL');

    const answered = { requests: [] };
    hanging.answer = (response) => {
      answered.requests.push(hanging.requests.at(-1));
      response.end();
    };
    server = await spawnServer(env);
    await patiently(() => idsIn(answered).size === 100 && idsIn(healthy).size === 100);
    assert.deepEqual(idsIn(hanging), idsIn(healthy));
  });

  it('are delayed by a Kafka that is down, and nothing else is', async () => {
    kafka = await startKafka();
    const env = environmentOf(embeddedDeployment(), {
      env: { ...ALLOW_LOOPBACK, KEYLEDGER_KAFKA_BROKERS: kafka.brokers },
    });
    server = await spawnServer(env);
    const account = await signUp(server);
    const hook = await subscribe(account, receiver.inbox());
    const readiness = () => ok(server.api.get('/health/ready'), 200);
    await newAgent(account);
    await patiently(() => hook.requests.length === 1);

    await kafka.crash(async () => {
      assert.equal((await verify(server, (await newToken(account)).token)).valid, true);
      const { status, checks } = await readiness();
      assert.deepEqual([status, checks.feed, hook.requests.length], ['degraded', 'error', 1]);
    });
    await patiently(async () => hook.requests.length === 2 && (await readiness()).status === 'ok');

    await kafka.crash(async () => {
      await newAgent(account);
      assert.equal((await server.stop()).code, 0);
      server = await spawnServer(env);
      await newAgent({ api: server.as(account.key) });
    });
    await patiently(() => hook.requests.length === 4);
    assert.equal(idsIn(hook).size, 4);
  });
});
