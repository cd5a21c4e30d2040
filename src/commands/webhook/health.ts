// Since when nothing has got through to an endpoint. Apart from its own stream, which a flapping receiver would fill.
import { DAY_MS } from '../../base/clock.js';
import { WebhookHealthChanged } from '../../events/webhook.js';
import type { Aggregate } from '../core/aggregate.js';
import type { Context } from '../core/context.js';
import type { Webhook } from './state.js';

const DISABLE_AFTER_MS = 3 * DAY_MS;

const FailingSince: Aggregate<number | undefined> = {
  name: 'webhook_health',
  initial: undefined,
  evolve: (_since, event) => (WebhookHealthChanged.is(event) && event.data.failing ? event.at : undefined),
  carryForward: { type: WebhookHealthChanged },
};

/** Appends only on a change. Resolves to the time since which the endpoint has been failing, if it has. */
export async function noteHealth(
  ctx: Context,
  webhook: Webhook,
  failing: boolean,
): Promise<number | undefined> {
  const differs = (since: number | undefined): boolean => failing !== (since !== undefined);
  const known = await ctx.load(FailingSince, webhook.id);
  if (!differs(known)) return known;
  const changed = WebhookHealthChanged.of(webhook.workspace, { webhook_id: webhook.id, failing });
  return (await ctx.execute(FailingSince, webhook.id, (since) => (differs(since) ? [changed] : []))).state;
}

/** Enabling an endpoint starts the count again. */
export function hasFailedForDays(webhook: Webhook, failingSince: number | undefined, now: number): boolean {
  return (
    failingSince !== undefined && now - Math.max(failingSince, webhook.activeSince.at) >= DISABLE_AFTER_MS
  );
}
