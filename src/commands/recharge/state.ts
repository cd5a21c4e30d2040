import { amountOf } from '../../base/money.js';
import type { Event } from '../../events/core/envelope.js';
import {
  AutoRechargeAuthorized,
  AutoRechargeConfigured,
  AutoRechargeRemoved,
  AutoRechargeSetupFailed,
  AutoRechargeStopped,
  RechargeFailed,
  RechargeStarted,
  RechargeSucceeded,
} from '../../events/recharge.js';
import type { Aggregate } from '../core/aggregate.js';

/** Bounds what a runaway agent or a mistyped threshold can cost. */
export const MAX_RECHARGES_A_DAY = 10;

const MAX_OPEN_SETUPS = 20;

export interface RechargeSettings {
  readonly enabled: boolean;
  readonly threshold: bigint;
  readonly amount: bigint;
}

export interface Mandate {
  readonly customerId: string;
  readonly mandateId: string;
}

export interface AutoRecharge {
  readonly revision: number;
  readonly settings?: RechargeSettings;
  readonly mandate?: Mandate;
  /** The payments that will give a mandate if they are paid. */
  readonly setups: readonly string[];
  readonly inFlight?: { readonly paymentId: string; readonly amount: bigint; readonly mandate?: Mandate };
  readonly pausedUntil: number;
  readonly declinesInARow: number;
  /** When the latest recharges started, oldest first. */
  readonly startTimes: readonly number[];
}

function setUp(
  { settings, setups, declinesInARow }: AutoRecharge,
  event: Event,
): Partial<AutoRecharge> | undefined {
  if (AutoRechargeConfigured.is(event)) {
    const { enabled, threshold, amount, payment_id: setup } = event.data;
    return {
      settings: { enabled, threshold: amountOf(threshold), amount: amountOf(amount) },
      setups: setup ? [...setups, setup].slice(-MAX_OPEN_SETUPS) : setups,
      declinesInARow: settings?.enabled ? declinesInARow : 0,
    };
  }
  if (AutoRechargeAuthorized.is(event)) {
    const { payment_id: setup, customer_id: customerId, mandate_id: mandateId } = event.data;
    return {
      settings: settings && { ...settings, enabled: true },
      mandate: { customerId, mandateId },
      setups: setups.filter((id) => id !== setup),
      pausedUntil: 0,
      declinesInARow: 0,
    };
  }
  if (AutoRechargeSetupFailed.is(event))
    return { setups: setups.filter((id) => id !== event.data.payment_id) };
  if (AutoRechargeStopped.is(event)) return { settings: settings && { ...settings, enabled: false } };
  return AutoRechargeRemoved.is(event) ? { settings: undefined, mandate: undefined, setups: [] } : undefined;
}

function charged({ mandate, startTimes, declinesInARow }: AutoRecharge, event: Event): Partial<AutoRecharge> {
  if (RechargeStarted.is(event)) {
    return {
      inFlight: { paymentId: event.data.payment_id, amount: amountOf(event.data.amount), mandate },
      startTimes: [...startTimes, event.at].slice(-MAX_RECHARGES_A_DAY),
    };
  }
  if (RechargeFailed.is(event))
    return {
      inFlight: undefined,
      pausedUntil: Date.parse(event.data.paused_until),
      declinesInARow: declinesInARow + 1,
    };
  return RechargeSucceeded.is(event) ? { inFlight: undefined, declinesInARow: 0 } : {};
}

/** One for each workspace. */
export const AutoRecharges: Aggregate<AutoRecharge> = {
  name: 'recharge',
  initial: { revision: -1, setups: [], pausedUntil: 0, declinesInARow: 0, startTimes: [] },
  evolve: (state, event) => ({
    ...state,
    ...(setUp(state, event) ?? charged(state, event)),
    revision: event.revision,
  }),
};
