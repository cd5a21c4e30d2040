import assert from 'node:assert/strict';
import { startMollie } from '../stand-ins/mollie.js';
import { startRazorpay } from '../stand-ins/razorpay.js';
import { ok } from './client.js';
import { testClock } from './clock.js';
import { eventually } from './eventually.js';
import { TestServer } from './server.js';

export const redirectUrl = 'https://example.com/billing';

/** A server with both providers' stand-ins as `mollie` and `razorpay`, for the tests of one `describe`. */
export function useBilling({ payments, ...config } = {}, options = {}) {
  const server = new TestServer();
  before(async () => {
    const clock = testClock();
    const [mollie, razorpay] = await Promise.all([startMollie(clock), startRazorpay(clock)]);
    Object.assign(server, { mollie, razorpay });
    await server.start({
      ...options,
      clock,
      env: { ...mollie.env, ...razorpay.env },
      config: {
        ...config,
        payments: { ...mollie.config.payments, ...razorpay.config.payments, ...payments },
      },
    });
  });
  afterEach(() => {
    server.mollie.faults.recover();
    server.razorpay.faults.recover();
  });
  after(() => server.stop().finally(() => Promise.all([server.mollie.close(), server.razorpay.close()])));
  return server;
}

/** Ends a payment at Mollie, delivers its webhook and lets the server finish. */
export async function pay(server, id, status, options) {
  assert.equal(await server.mollie.notify(server.mollie.finish(id, status, options)), 200);
  await server.settle();
  return id;
}

/** Opens a checkout, and gives Mollie's id for it. */
export async function checkOut({ api }, path, fields, headers) {
  return (await ok(api.post(path, { ...fields, redirectUrl }, headers), 201)).molliePaymentId;
}

export async function subscribe(server, account, planId, fields) {
  return pay(server, await checkOut(account, '/api/subscriptions/checkout', { planId, ...fields }));
}

/** `{ monthly, topup }`, in whole units of the currency. */
export async function creditOf({ api }) {
  const { monthlyMillicents, topupMillicents } = await ok(api.get('/api/credits/balance'));
  return { monthly: monthlyMillicents / 100_000, topup: topupMillicents / 100_000 };
}

/** Asserts the named fields of the workspace's subscription, and gives all of it. */
export async function assertSubscription({ api }, expected) {
  const subscription = await ok(api.get('/api/subscriptions'));
  assert.deepEqual(
    Object.fromEntries(Object.keys(expected).map((field) => [field, subscription[field]])),
    expected,
  );
  return subscription;
}

/** Lets minutes pass until `check` holds, so that tasks which wait to be tried again get their turn. */
export function inTime(server, check) {
  return eventually(async () => {
    await server.advance(60_000);
    return check();
  });
}
