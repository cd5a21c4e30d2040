// Brings the providers and the ledger into line with a subscription, whatever state it is in. It follows every
// change, and comes back by itself when a period ends.
import { DAY_MS, HOUR_MS, iso } from '../../base/clock.js';
import { SubscriptionReviewed } from '../../events/subscription.js';
import { type Gateways, isLastingFailure } from '../../ports/payments.js';
import type { Context } from '../core/context.js';
import { pollDelayMs } from '../payment/decide.js';
import { settleMolliePayment } from '../payment/mollie.js';
import { hearFromRazorpay } from '../payment/razorpay.js';
import { workspaceStatus } from '../workspace/active.js';
import { changeSubscription, syncAllowance } from './changes.js';
import { closeContract, openMollieContract, reopenRazorpayContract } from './contracts.js';
import { announceExpiry } from './decide.js';
import { lapsesAt, locksAt, periodEndOf, statusOf } from './standing.js';
import { type Subscription, Subscriptions } from './state.js';

const RETRY_REFUSED_MS = 6 * HOUR_MS;
const AWAIT_FIRST_PAYMENT_MS = 30 * DAY_MS;

/** Since when a charge has been expected, whose webhook may be lost. */
function awaitedSince({ current, contracts }: Subscription, now: number): number | undefined {
  const contract = current && contracts.get(current.id);
  if (!current || !contract?.reference || contract.closed) return undefined;
  if (current.kind === 'paid') return current.paidUntil <= now ? current.paidUntil : undefined;
  const dueAt = periodEndOf(current) ?? current.startedAt;
  if (now > dueAt + AWAIT_FIRST_PAYMENT_MS) return undefined;
  return now < dueAt ? current.startedAt : dueAt;
}

function nextReviewAt(state: Subscription, now: number): number | undefined {
  const { current } = state;
  if (!current) return undefined;
  const since = awaitedSince(state, now);
  const times = [
    since === undefined ? undefined : now + pollDelayMs(now - since),
    periodEndOf(current),
    locksAt(current),
    lapsesAt(current),
  ].filter((time): time is number => time !== undefined && time > now);
  return times.length > 0 ? Math.min(...times) : undefined;
}

async function sweep(ctx: Context, gateways: Gateways, state: Subscription): Promise<void> {
  const since = awaitedSince(state, ctx.now());
  const { provider, reference, customerId } = state.contracts.get(state.current?.id ?? '') ?? {};
  if (since === undefined || ctx.now() < since + pollDelayMs(0) || !reference) return;
  if (provider === 'razorpay')
    await hearFromRazorpay(ctx, gateways, {
      subscription: await gateways.razorpay().getSubscription(reference),
    });
  if (provider === 'mollie' && customerId) {
    for (const payment of (await gateways.mollie().listPayments(customerId, reference)).reverse())
      await settleMolliePayment(ctx, gateways, payment);
  }
}

/** Only the subscription that is to renew keeps a contract. Old ones close first, so two never charge at once. */
function contractWork(
  ctx: Context,
  gateways: Gateways,
  workspaceId: string,
  state: Subscription,
  erased: boolean,
): (() => Promise<void>)[] {
  const { current, contracts } = state;
  const renewing = erased || !current || current.endsAt ? undefined : contracts.get(current.id);
  const work = [...contracts.values()]
    .filter((contract) => contract !== renewing && !contract.closed)
    .map((contract) => () => closeContract(ctx, gateways, workspaceId, contract));
  if (renewing && !renewing.reference)
    work.push(() => openMollieContract(ctx, gateways.mollie(), workspaceId, renewing));
  if (renewing?.closed && ['pending', 'trial_expired'].includes(statusOf(current, ctx.now())))
    work.push(() => reopenRazorpayContract(ctx, gateways.razorpay(), workspaceId, renewing));
  return work;
}

export async function reviewSubscription(
  ctx: Context,
  gateways: Gateways,
  workspaceId: string,
): Promise<void> {
  let refused = false;
  const attempt = (step: () => Promise<void>): Promise<void> =>
    step().catch((error: unknown) => {
      if (!isLastingFailure(error)) throw error;
      ctx.core.logger.warn({ err: error, workspace: workspaceId }, 'a payment provider refused');
      refused = true;
    });

  const erased = (await workspaceStatus(ctx, workspaceId)) === 'erased';
  if (!erased) {
    const before = await syncAllowance(ctx, workspaceId);
    await attempt(() => sweep(ctx, gateways, before));
  }
  const state = erased
    ? await ctx.load(Subscriptions, workspaceId)
    : await changeSubscription(ctx, workspaceId, (present, now) => announceExpiry(present, workspaceId, now));
  for (const step of contractWork(ctx, gateways, workspaceId, state, erased)) await attempt(step);

  // If the stream has moved on, even by the steps above, that event has asked for a review of its own.
  await ctx.execute(Subscriptions, workspaceId, (present, now) => {
    if (
      present.revision !== state.revision ||
      (!erased && announceExpiry(present, workspaceId, now).length > 0)
    )
      return [];
    const times = [
      erased ? undefined : nextReviewAt(present, now),
      refused ? now + RETRY_REFUSED_MS : undefined,
    ];
    const [next] = times.filter((time) => time !== undefined).sort((a, b) => a - b);
    return [
      SubscriptionReviewed.of(workspaceId, { next_review_at: next === undefined ? undefined : iso(next) }),
    ];
  });
}
