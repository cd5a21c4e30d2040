import assert from 'node:assert/strict';
import { signUp } from '../support/accounts.js';
import { checkOut, creditOf, useBilling } from '../support/billing.js';
import { ok } from '../support/client.js';
import { startSecondNode } from '../support/nodes.js';

describe('a top-up on two nodes', () => {
  const first = useBilling();

  it('is one payment, credited once and taken back once', async () => {
    const second = await startSecondNode(first);
    try {
      const { key, workspaceId } = await signUp(first);
      const nodes = Array.from({ length: 10 }, () => [first, second]).flat();
      const callers = nodes.map((node) => ({ api: node.as(key) }));
      const open = (caller) =>
        checkOut(caller, '/api/credits/topup', { amountEur: 25 }, { 'idempotency-key': 'one-top-up' });
      const [id, ...others] = new Set(await Promise.all(callers.map(open)));
      assert.deepEqual([others, first.mollie.paymentsOf(workspaceId).length], [[], 1]);

      async function afterWebhooks() {
        await Promise.all(nodes.map((node) => ok(node.api.post('/api/webhooks/mollie', `id=${id}`))));
        return Promise.all(callers.slice(0, 2).map(async (caller) => (await creditOf(caller)).topup));
      }
      first.mollie.finish(id);
      assert.deepEqual(await afterWebhooks(), [25, 25]);
      first.mollie.reverse(id, 'amountRefunded', '10.00');
      assert.deepEqual(await afterWebhooks(), [15, 15]);
    } finally {
      await second.stop();
    }
  });
});
