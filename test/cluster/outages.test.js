import assert from 'node:assert/strict';
import { newEmail, PASSWORD, signUp } from '../support/accounts.js';
import { newAgent, newToken, verify } from '../support/agents.js';
import { ok, refused } from '../support/client.js';
import { clusterDeployment } from '../support/cluster.js';
import { eventually } from '../support/eventually.js';
import { linkTo } from '../support/link.js';
import { useTwoNodes } from '../support/nodes.js';

const RECOVERY = { timeoutMs: 40_000 };

describe('two nodes, when the one with the leases alone loses the log', () => {
  let deployment;
  let member;
  const [cutOff, other] = useTwoNodes(async () => {
    deployment = await clusterDeployment({ standIn: true });
    return { deployment, expectErrors: /is unavailable|is behind the log/ };
  });
  after(() => {
    member?.stop();
    return deployment.close();
  });

  it('serve lists from the other', async () => {
    const account = await signUp(cutOff);
    await ok(account.api.get('/v1/agents'));
    member = await deployment.log.addMember();
    await other.restart(() => {
      other.env.KEYLEDGER_ESDB_URL = member.url;
    });
    deployment.log.stop();
    try {
      const api = other.as(account.key);
      const agent = await newAgent({ api });
      const { data } = await eventually(() => ok(api.get('/v1/agents')), RECOVERY);
      assert.equal(data[0].agent_id, agent);
    } finally {
      await deployment.log.start();
    }
    await eventually(() => ok(account.api.get('/v1/agents')), RECOVERY);
  });
});

describe('two nodes, while a store is down', () => {
  let deployment;
  let readModels;
  let keyStore;
  const [a, b] = useTwoNodes(async () => {
    deployment = await clusterDeployment({ standIn: true });
    readModels = await linkTo(deployment.env.KEYLEDGER_MONGO_URL);
    keyStore = await linkTo(deployment.env.KEYLEDGER_MONGO_URL);
    const env = { KEYLEDGER_MONGO_URL: readModels.url, KEYLEDGER_MONGO_KEYS_URL: keyStore.url };
    return { deployment, env, expectErrors: /is unavailable|is behind the log/ };
  });
  after(() => {
    readModels.close();
    keyStore.close();
    return deployment.close();
  });

  let account;
  let issued;
  beforeEach(async () => {
    account = await signUp(a);
    issued = await newToken(account);
    assert.equal((await verify(b, issued.token)).valid, true);
  });

  const listOnB = () => b.as(account.key).get('/v1/agents');
  const verifyOnB = () => b.api.post('/v1/tokens/verify', { token: issued.token });
  const revoke = () => ok(account.api.post(`/v1/tokens/${issued.token_id}/revoke`));

  async function unavailable(pending) {
    const reply = await refused(pending, 503, 'store_unavailable');
    assert.ok(reply.headers.get('retry-after'));
  }

  async function readinessNames(...stores) {
    const { body } = await refused(b.api.get('/health/ready'), 503);
    const failing = ['log', 'readModels', 'keyStore', 'coordination'].filter(
      (name) => body.checks[name] === 'error',
    );
    assert.deepEqual(failing, stores);
    await ok(b.api.get('/healthz'));
  }

  async function recovers() {
    for (const node of [a, b]) await eventually(() => ok(node.api.get('/health/ready')), RECOVERY);
    const agent = await eventually(() => newAgent(account), RECOVERY);
    const { data } = await eventually(() => ok(listOnB()), RECOVERY);
    assert.ok(data.some(({ agent_id }) => agent_id === agent));
  }

  for (const [how, fail, mend] of [
    ['gone', (log) => log.stop(), (log) => log.start()],
    ['silent', (log) => log.hold('reads', 'appends', 'subscriptions'), (log) => log.release()],
  ]) {
    it(`admit nothing while the log is ${how}, not even from their caches`, async () => {
      fail(deployment.log);
      await Promise.all([
        unavailable(verifyOnB()),
        unavailable(listOnB()),
        unavailable(account.api.post('/v1/agents', { name: 'late' })),
        readinessNames('log'),
      ]).finally(() => mend(deployment.log));
      await recovers();
      assert.equal((await verify(b, issued.token)).valid, true);
    });
  }

  it('refuse rather than answer from a state that has missed a revocation', async () => {
    await a.settle();
    await verify(a, issued.token);
    deployment.log.hold('subscriptions');
    await revoke();
    await unavailable(verifyOnB()).finally(() => deployment.log.release());
    assert.equal((await verify(b, issued.token)).valid, false);
  });

  it('answer a write whose acknowledgement was lost, and store it once', async () => {
    await a.settle();
    deployment.log.dropAppends('after', 2);
    await newAgent(account);
    assert.equal((await ok(listOnB())).data.length, 2);
  });

  for (const fault of ['cut', 'silence']) {
    it(`go on registering agents, and issuing, verifying and revoking without the read models (${fault})`, async () => {
      readModels[fault]();
      try {
        await newToken(account, { agent_id: await newAgent(account) });
        await revoke();
        assert.equal((await verify(b, issued.token)).valid, false);
        await Promise.all([unavailable(listOnB()), readinessNames('readModels', 'coordination')]);
      } finally {
        readModels.mend();
      }
      await recovers();
      const { data } = await ok(b.as(account.key).get('/v1/audit?event_type=token.issued'));
      assert.equal(data.length, 2);
    });
  }

  it('refuse what needs a new key without the key store, and still revoke', async () => {
    const registration = { email: newEmail(), password: PASSWORD, tenantName: 'Acme' };
    keyStore.cut();
    try {
      await Promise.all([
        unavailable(b.api.post('/api/auth/register', registration)),
        readinessNames('keyStore'),
      ]);
      await revoke();
      assert.equal((await verify(b, issued.token)).valid, false);
    } finally {
      keyStore.mend();
    }
    await recovers();
    await ok(b.api.post('/api/auth/register', registration));
  });
});
