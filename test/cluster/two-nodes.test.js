import assert from 'node:assert/strict';
import { Webhook } from 'standardwebhooks';
import { ALLOW_LOOPBACK, startReceiver } from '../stand-ins/receiver.js';
import { newEmail, PASSWORD, signUp } from '../support/accounts.js';
import { newAgent, newPolicy, newToken, verify } from '../support/agents.js';
import { ok, refused } from '../support/client.js';
import { useTwoNodes } from '../support/nodes.js';
import { subscribe } from '../support/webhooks.js';

const times = (count, work) => Promise.all(Array.from({ length: count }, (_, n) => work(n)));
const countOf = (replies, status) => replies.filter((reply) => reply.status === status).length;

describe('two nodes', () => {
  const nodes = useTwoNodes({ env: ALLOW_LOOPBACK });
  const [a, b] = nodes;
  let account;
  /** The account as seen through each node. */
  let onA;
  let onB;
  const on = (n) => (n % 2 ? onB : onA);
  beforeEach(async () => {
    account = await signUp(a);
    [onA, onB] = nodes.map((node) => ({ api: node.as(account.key), person: node.as(account.accessToken) }));
  });

  it('do the main job between them: policy, approval, token, revocation, webhooks and audit', async () => {
    const receiver = await startReceiver();
    try {
      const hook = await subscribe(onB, receiver.inbox(), ['token.issued', 'token.revoked']);
      const agent_id = await newAgent(onA);
      await newPolicy(onB, [{ action: 'require_approval', scope_pattern: 'orders.*' }]);
      const request = { agent_id, scope: ['orders.refund'] };
      const { approval_id } = await ok(onA.api.post('/v1/tokens', request), 202);
      await ok(onB.person.post(`/v1/approvals/${approval_id}/approve`, {}));
      const collected = await times(6, (n) => on(n).api.post('/v1/tokens', { ...request, approval_id }));
      assert.equal(countOf(collected, 201), 1);
      const { token, token_id } = collected.find(({ status }) => status === 201).body;
      assert.equal((await verify(b, token)).valid, true);
      await ok(onA.api.post(`/v1/tokens/${token_id}/revoke`));
      assert.equal((await verify(b, token)).valid, false);

      await a.settle();
      assert.deepEqual(hook.types(), ['token.issued', 'token.revoked']);
      for (const { body, headers } of hook.requests) new Webhook(hook.secret).verify(body, headers);
      const chain = ({ api }) => ok(api.get('/v1/audit/export?format=json&hours=all&show_all=true'));
      assert.deepEqual((await chain(onB)).entries, (await chain(onA)).entries);
    } finally {
      await receiver.close();
    }
  });

  it('never miss on one what was created on the other', async () => {
    await times(6, async (client) => {
      const { key } = await signUp(nodes[client % 2]);
      for (let round = 0; round < 10; round += 1) {
        const [here, there] = round % 2 ? nodes : [b, a];
        const agent_id = await newAgent({ api: here.as(key) });
        const [listed, { token }] = await Promise.all([
          ok(there.as(key).get('/v1/agents')),
          newToken({ api: there.as(key) }, { agent_id }),
        ]);
        assert.ok(listed.data.some((agent) => agent.agent_id === agent_id));
        assert.equal((await verify(here, token)).valid, true);
      }
    });
  });

  it('refuse at once on one what was revoked or paused on the other', async () => {
    for (let round = 0; round < 10; round += 1) {
      const [here, there] = [on(round), nodes[(round + 1) % 2]];
      const { key, key_id } = await ok(here.person.post('/v1/account/keys', { name: 'brief' }));
      const { token, agent_id } = await newToken({ api: there.as(key) });
      assert.equal((await verify(there, token)).valid, true);
      await ok(here.api.patch(`/v1/agents/${agent_id}`, { status: 'paused' }));
      assert.equal((await verify(there, token)).valid, false);
      await ok(here.person.delete(`/v1/account/keys/${key_id}`));
      await refused(there.as(key).get('/v1/agents'), 401);
    }
  });

  it('share one throttle exactly', async () => {
    const agent_id = await newAgent(onA);
    await newPolicy(onA, [{ action: 'throttle', scope_pattern: '*', limit: 25, window_seconds: 60 }]);
    const replies = await times(80, (n) => on(n).api.post('/v1/tokens', { agent_id, scope: ['a'] }));
    assert.deepEqual([countOf(replies, 201), countOf(replies, 429)], [25, 55]);
  });

  it('lose no change and starve no caller when both keep writing to one resource', async () => {
    const agent_id = await newAgent(onA);
    await times(16, async (client) => {
      for (let round = 0; round < 15; round += 1)
        await ok(on(client).api.patch(`/v1/agents/${agent_id}`, { name: `name ${client} ${round}` }));
    });
    const changes = (await b.events()).filter(({ stream }) => stream === `agent-${agent_id}`);
    assert.equal(changes.length, 1 + 16 * 15);
  });

  it('give copies of a keyed request one effect and one answer', async () => {
    const replies = await times(12, (n) =>
      ok(on(n).api.post('/v1/agents', { name: 'once' }, { 'idempotency-key': 'the-same-key' }), 201),
    );
    assert.deepEqual(replies, Array(12).fill(replies[0]));
    assert.equal((await ok(onB.api.get('/v1/agents'))).data.length, 1);
  });

  it('make one account of an address that signs up on both at once', async () => {
    const registration = { email: newEmail(), password: PASSWORD, tenantName: 'Acme' };
    const replies = await times(4, (n) => nodes[n % 2].api.post('/api/auth/register', registration));
    assert.deepEqual([countOf(replies, 201), countOf(replies, 409)], [1, 3]);
  });
});
