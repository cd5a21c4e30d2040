// What the routes that send a person to Mollie's page share.
import { z } from 'zod';
import { precisionProblem } from '../../base/currency.js';
import { formatAmount } from '../../base/money.js';
import type { Context } from '../../commands/core/context.js';
import { catalogueSettings } from '../../settings/sections/catalogue.js';
import { paymentSettings } from '../../settings/sections/payments.js';
import { invalidField } from '../core/input.js';

export const CHECKOUT_RATE_LIMIT = { name: 'checkout', limit: 120, windowSeconds: 3600 };

/** Any site will do, since no token travels to it. */
export const redirectUrl = z.url({ protocol: /^https?$/, error: 'must be an http or https URL' }).max(2000);

export const checkoutReply = z.object({
  checkoutUrl: z.string(),
  molliePaymentId: z.string(),
  paymentId: z.string(),
});

export function currencyOf(ctx: Context): string {
  return catalogueSettings.of(ctx.core.settings).currency;
}

/** Refuses an amount that is out of range, or finer than the currency. `min` defaults to the smallest top-up. */
export function checkPayable(ctx: Context, field: string, amount: bigint | undefined, min?: bigint): void {
  if (amount === undefined) return;
  const { topup } = paymentSettings.of(ctx.core.settings);
  const problem = precisionProblem(amount, currencyOf(ctx));
  if (problem) throw invalidField(field, problem);
  if (amount < (min ?? topup.min) || amount > topup.max)
    throw invalidField(field, `must be from ${formatAmount(min ?? topup.min)} to ${formatAmount(topup.max)}`);
}
