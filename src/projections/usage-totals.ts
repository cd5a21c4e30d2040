// What a roll-up holds: sums that can be added to one another, with latencies as a histogram.
import { amountOf, formatAmount } from '../base/money.js';

export interface Totals {
  requests: number;
  errors: number;
  tokensIn: number;
  tokensOut: number;
  /** An exact amount. */
  cost: string;
  durationMs: number;
  /** How many calls took each time, in milliseconds to two significant digits. */
  latencies: Record<string, number>;
}

export interface CountedCall {
  readonly status: number;
  readonly durationMs: number;
  readonly tokensIn: number;
  readonly tokensOut: number;
  readonly cost: string;
}

export function noTotals(): Totals {
  return { requests: 0, errors: 0, tokensIn: 0, tokensOut: 0, cost: '0.00', durationMs: 0, latencies: {} };
}

export function totalsOfCall({ status, durationMs, tokensIn, tokensOut, cost }: CountedCall): Totals {
  const latencies = { [Number(durationMs.toPrecision(2))]: 1 };
  return { requests: 1, errors: status >= 400 ? 1 : 0, tokensIn, tokensOut, cost, durationMs, latencies };
}

/** Changes `sum`: a histogram is too large to copy for each call. */
export function addTo(sum: Totals, more: Totals): Totals {
  sum.requests += more.requests;
  sum.errors += more.errors;
  sum.tokensIn += more.tokensIn;
  sum.tokensOut += more.tokensOut;
  sum.cost = formatAmount(amountOf(sum.cost) + amountOf(more.cost));
  sum.durationMs += more.durationMs;
  for (const [ms, count] of Object.entries(more.latencies)) {
    sum.latencies[ms] = (sum.latencies[ms] ?? 0) + count;
  }
  return sum;
}

export function sumOf(all: readonly Totals[]): Totals {
  return all.reduce(addTo, noTotals());
}

/** By nearest rank, and so within 5% of a time that a call really took. 0 without calls. */
export function percentileMs({ requests, latencies }: Totals, percent: number): number {
  let left = Math.ceil((requests * percent) / 100);
  // Whole-number keys come in rising order.
  for (const [ms, count] of Object.entries(latencies)) {
    left -= count;
    if (left <= 0) return Number(ms);
  }
  return 0;
}

export function meanMs({ requests, durationMs }: Totals): number {
  return requests && Math.round(durationMs / requests);
}
