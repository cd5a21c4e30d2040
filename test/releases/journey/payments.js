import { DAY_MS, HOUR_MS } from '#src/base/clock.js';
import { PASSWORD, signUp } from '../../support/accounts.js';
import { checkOut, inTime, pay, subscribe } from '../../support/billing.js';
import { ok } from '../../support/client.js';
import { wizardUpToPlan } from '../../support/sign-ins.js';

const RECHARGE = '/api/credits/auto-recharge';

export async function topUps({ server, owner }) {
  const topUp = () => checkOut(owner, '/api/credits/topup', { amountEur: 5 });
  await pay(server, await topUp(), 'failed');
  const id = await pay(server, await topUp());
  await pay(server, server.mollie.reverse(id, 'amountChargedBack', '5.00'));
  await pay(server, server.mollie.reverse(id, 'amountChargedBack', undefined));
}

export async function autoRecharge({ server, owner }) {
  const setUp = () => checkOut(owner, `${RECHARGE}/setup`, { thresholdEur: 20, amountEur: 10 });
  const recurring = () =>
    server.mollie.paymentsOf(owner.workspaceId).filter(({ sequenceType }) => sequenceType === 'recurring');
  await pay(server, await setUp(), 'paid', { mandateStatus: 'invalid' });
  await ok(owner.api.delete(RECHARGE));
  const id = await pay(server, await setUp());
  await ok(owner.api.patch(RECHARGE, { thresholdEur: 30 }));
  await pay(server, (await inTime(server, () => recurring()[0])).id, 'failed');
  await server.advance(HOUR_MS);
  await pay(server, (await inTime(server, () => recurring()[1])).id);
  await pay(server, server.mollie.reverse(id, 'amountChargedBack', '10.00'));
}

export async function mollieSubscriptions({ server, owner }) {
  const { mollie } = server;
  const renew = (contract, status) => pay(server, mollie.renew(contract, status), status);
  await subscribe(server, owner, 'starter');
  const [first] = mollie.subscriptionsOf(owner.workspaceId);
  await server.advance(31 * DAY_MS);
  await renew(first, 'failed');
  await renew(first, 'paid');
  await subscribe(server, owner, 'pro');
  // A charge that was under way when its plan was replaced.
  await renew(first, 'paid');
  await ok(owner.api.post('/api/subscriptions/cancel'));

  const leaver = await signUp(server);
  const id = await subscribe(server, leaver, 'starter');
  await pay(server, mollie.reverse(id, 'amountRefunded', '19.00'));
  await ok(leaver.person.delete('/api/account', { password: PASSWORD }));
}

export async function razorpaySubscription({ server, outside: { razorpay } }) {
  const { wizard } = await wizardUpToPlan(
    server,
    { country: 'IN' },
    { state: 'KA', timezone: 'Asia/Kolkata' },
  );
  const { razorpaySubscriptionId: id } = await ok(wizard.post('/auth/v1/register/complete', { plan: 'pro' }));
  const send = (body) => ok(razorpay.send(server, body));
  await send(razorpay.become(id, 'authenticated'));
  const { payment, activated, charged } = razorpay.charge(id);
  await send(activated);
  await send(charged);
  await send(razorpay.event('refund.processed', { payment: { ...payment, amount_refunded: 100 } }));
}
