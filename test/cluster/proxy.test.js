import assert from 'node:assert/strict';
import { startModels } from '../stand-ins/models.js';
import { signUp } from '../support/accounts.js';
import { ok, refused } from '../support/client.js';
import { useTwoNodes } from '../support/nodes.js';
import { A_DIME, chat, DIME_CALL, proxyOptions } from '../support/proxy.js';
import { proxyAgent } from '../support/vault.js';

describe('the proxy on two nodes', () => {
  let models;
  const nodes = useTwoNodes(async () => {
    models = await startModels();
    return proxyOptions(models.url);
  });
  const [a, b] = nodes;
  beforeEach(() => models.reset());
  after(() => models.close());

  it('lets exactly ten of fifty racing calls through one budget', async () => {
    const account = await signUp(a);
    const { key, agentId } = await proxyAgent(account, { budgetCentsMonthly: 100 });
    models.always(A_DIME);
    const replies = await Promise.all(
      Array.from({ length: 50 }, (_, index) => chat(nodes[index % 2], key, DIME_CALL)),
    );
    assert.deepEqual(replies.map(({ status }) => status).sort(), [
      ...Array(10).fill(200),
      ...Array(40).fill(429),
    ]);
    assert.equal(models.requests.length, 10);
    const { costCents, spentThisMonthCents } = await ok(
      b.as(account.key).get(`/vault/v1/usage/agents/${agentId}/summary`),
    );
    assert.deepEqual([costCents, spentThisMonthCents], [100, 100]);
  });

  it('obeys at once a rotation, pause or revocation that the other node answered', async () => {
    const account = await signUp(a);
    const { key, keyId, agentId, accountId } = await proxyAgent(account);
    await ok(chat(b, key));
    await ok(
      account.api.post(`/vault/v1/providers/accounts/${accountId}/rotate`, {
        credentials: { apiKey: 'second' },
      }),
    );
    await ok(chat(b, key));
    assert.equal(models.requests[1].headers.authorization, 'Bearer second');
    await ok(account.api.patch(`/vault/v1/agents/${agentId}/status`, { status: 'paused' }));
    await refused(chat(b, key), 403, 'agent_paused');
    await ok(account.api.delete(`/vault/v1/api-keys/${keyId}`));
    await refused(chat(b, key), 401);
  });
});
