// Turns the feed into queued deliveries. It never calls a receiver, so no receiver can hold the feed up.
import { LRUCache } from 'lru-cache';
import { iso } from '../base/clock.js';
import { derivedId } from '../base/ids.js';
import { Context, type Core, streamOf } from '../commands/core/context.js';
import { DELIVERY_ID, Deliveries } from '../commands/delivery/state.js';
import { selects } from '../commands/webhook/filter.js';
import { type Webhook, Webhooks } from '../commands/webhook/state.js';
import { DeliveryQueued } from '../events/delivery.js';
import type { FeedEntry, FeedHandler } from '../ports/feed.js';
import type { Position } from '../ports/log.js';

const QUEUED_AT_ONCE = 200;

interface Wanted {
  readonly webhook: Webhook;
  readonly entry: FeedEntry;
}

/** The id follows from the endpoint and the event, so an entry that the feed repeats is queued once. */
async function queue(core: Core, { webhook, entry }: Wanted): Promise<void> {
  const { id: event_id, name: event_type, stream, revision } = entry;
  const id = derivedId(DELIVERY_ID, webhook.id, event_id);
  const queued = {
    delivery_id: id,
    webhook_id: webhook.id,
    event_id,
    event_type,
    source: { stream, revision },
  };
  await Context.system(core, event_id).execute(Deliveries, id, (existing, now) =>
    existing ? [] : [DeliveryQueued.of(webhook.workspace, { ...queued, due_at: iso(now) })],
  );
}

export function webhookDispatcher(core: Core): FeedHandler {
  const starts = new LRUCache<string, Position>({ max: 10_000 });

  /** The feed may be behind, and times tie, so only the log's order says which events came before an endpoint. */
  async function startOf({ id, workspace, activeSince: { revision } }: Webhook): Promise<Position> {
    const key = `${id}@${revision}`;
    const known = starts.get(key);
    if (known) return known;
    const [record] = await core.streams.deps.log.read(streamOf(Webhooks, workspace), {
      from: revision,
      limit: 1,
    });
    if (!record) throw new Error(`the start of ${id} is not in the log`);
    starts.set(key, record.position);
    return record.position;
  }

  async function wantedOf(ctx: Context, workspace: string, entries: readonly FeedEntry[]): Promise<Wanted[]> {
    const wanted: Wanted[] = [];
    for (const webhook of await ctx.load(Webhooks, workspace)) {
      if (webhook.disabled) continue;
      const start = await startOf(webhook);
      for (const entry of entries) {
        const isNew = entry.workspace === workspace && entry.position > start;
        if (isNew && selects(webhook.events, entry.name)) wanted.push({ webhook, entry });
      }
    }
    return wanted;
  }

  return async (entries) => {
    const ctx = Context.system(core);
    const workspaces = [...new Set(entries.map(({ workspace }) => workspace))];
    const wanted = (
      await Promise.all(workspaces.map((workspace) => wantedOf(ctx, workspace, entries)))
    ).flat();
    for (let from = 0; from < wanted.length; from += QUEUED_AT_ONCE) {
      await Promise.all(wanted.slice(from, from + QUEUED_AT_ONCE).map((one) => queue(core, one)));
    }
  };
}
