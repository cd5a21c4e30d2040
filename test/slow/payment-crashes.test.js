import assert from 'node:assert/strict';
import { signUp } from '../support/accounts.js';
import { assertSubscription, checkOut, creditOf, inTime, subscribe, useBilling } from '../support/billing.js';

describe('a payment whose webhook is cut off after any number of appends', () => {
  let appendsLeft = Number.POSITIVE_INFINITY;
  function wrapStores(stores) {
    const append = stores.log.append.bind(stores.log);
    stores.log.append = (...args) =>
      appendsLeft-- > 0 ? append(...args) : Promise.reject(new Error('power cut'));
    return stores;
  }
  const server = useBilling({}, { wrapStores, expectErrors: /power cut/ });

  /** Tries each cut until one comes too late to stop anything. No webhook follows the restart. */
  async function atEveryCut(prepare, check) {
    for (let appends = 0; appends < 30; appends += 1) {
      const account = await signUp(server);
      const id = server.mollie.finish(await prepare(account));
      await server.settle();
      appendsLeft = appends;
      await server.mollie.notify(id);
      await server.settle();
      const wasCut = appendsLeft < 0;
      await server.restart(() => {
        appendsLeft = Number.POSITIVE_INFINITY;
      });
      await inTime(server, async () => (await creditOf(account)).topup > 0);
      await server.settle();
      await check(account);
      if (!wasCut) return assert.ok(appends > 2);
    }
    assert.fail('the work never ended');
  }

  it('credits a top-up once', () =>
    atEveryCut(
      (account) => checkOut(account, '/api/credits/topup', { amountEur: 25 }),
      async (account) => assert.deepEqual(await creditOf(account), { monthly: 1, topup: 25 }),
    ));

  it('changes the plan once, and leaves one subscription at Mollie', () =>
    atEveryCut(
      async (account) => {
        await subscribe(server, account, 'starter');
        server.clock.advance(1000);
        return checkOut(account, '/api/subscriptions/checkout', { planId: 'pro' });
      },
      async (account) => {
        await assertSubscription(account, { planId: 'pro' });
        assert.deepEqual(await creditOf(account), { monthly: 45, topup: 15 });
        const statuses = server.mollie.subscriptionsOf(account.workspaceId).map(({ status }) => status);
        assert.deepEqual(statuses, ['canceled', 'active']);
      },
    ));
});
