// A metered call holds its worst-case cost, then settles the real one.
import { amountOf } from '../../base/money.js';
import { HoldExtended, HoldReleased } from '../../events/hold.js';
import { CallSettled } from '../../events/ledger.js';
import type { Context } from '../core/context.js';
import { requireGoodStanding } from '../subscription/standing.js';
import { admit, type HoldRequest } from './admit.js';
import { type CallOutcome, settle } from './charge.js';
import { executeOnLedger } from './execute.js';
import { MAX_HOLD_MS } from './ledger.js';
import { Ledgers } from './state.js';

export type { CallOutcome };

export const HOLD_ID = 'hold_';

/** All that any node needs to extend, settle or release a hold. */
export interface HoldRef {
  readonly workspace: string;
  readonly holdId: string;
}

export interface NewHold extends Omit<HoldRequest, 'holdId'> {
  readonly workspace: string;
  /** Default: a new one. */
  readonly holdId?: string;
}

/** Throws a `SpendRefusal` for want of money. A hold that nobody settles stops counting at `expiresAt`. */
export async function placeHold(ctx: Context, hold: NewHold): Promise<HoldRef> {
  const { workspace, holdId = ctx.newId(HOLD_ID) } = hold;
  await requireGoodStanding(ctx, workspace);
  await executeOnLedger(ctx, workspace, (ledger, terms, now) =>
    admit(ledger, terms, { ...hold, holdId }, now),
  );
  return { workspace, holdId };
}

/** Does nothing to a hold that has been settled or released. */
export async function extendHold(ctx: Context, { workspace, holdId }: HoldRef, until: number): Promise<void> {
  await ctx.execute(Ledgers, workspace, ({ holds }, now) => {
    const hold = holds.get(holdId);
    const expiresAt = Math.min(until, now + MAX_HOLD_MS);
    return hold && hold.expiresAt < expiresAt
      ? [HoldExtended.of(workspace, { hold_id: holdId, expires_at: expiresAt })]
      : [];
  });
}

/** For a call that was never made. */
export async function releaseHold(ctx: Context, { workspace, holdId }: HoldRef): Promise<void> {
  await ctx.execute(Ledgers, workspace, ({ holds }) =>
    holds.has(holdId) ? [HoldReleased.of(workspace, { hold_id: holdId })] : [],
  );
}

/** Charges and records a call, once. Resolves to the charge, or undefined if the hold had already ended. */
export async function settleHold(
  ctx: Context,
  hold: HoldRef,
  call: CallOutcome,
): Promise<bigint | undefined> {
  const { events } = await executeOnLedger(ctx, hold.workspace, (ledger, terms, now) =>
    settle(ledger, terms, hold.holdId, call, now),
  );
  const settled = events.find((event) => CallSettled.is(event));
  return settled && amountOf(settled.data.cost);
}
