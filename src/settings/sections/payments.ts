import { z } from 'zod';
import { amountInput } from '../../base/money.js';
import { secretFrom } from '../secrets.js';
import { defineSection } from '../section.js';
import { httpUrl } from '../values.js';

const payments = z.strictObject({
  timeoutMs: z.int().min(10).max(60_000).default(10_000),
  topup: z
    .strictObject({ min: amountInput.prefault('1'), max: amountInput.prefault('10000') })
    .refine(({ min, max }) => min > 0n && min <= max, 'min must be more than 0, and at most max')
    .prefault({}),
  mollie: z
    .strictObject({ baseUrl: httpUrl.default('https://api.mollie.com/v2'), apiKeyEnv: z.string() })
    .optional(),
  razorpay: z
    .strictObject({
      baseUrl: httpUrl.default('https://api.razorpay.com/v1'),
      keyIdEnv: z.string(),
      keySecretEnv: z.string(),
      webhookSecretEnv: z.string(),
      previousWebhookSecretEnv: z.string().optional(),
    })
    .optional(),
});

export const paymentSettings = defineSection(
  { env: {}, file: { payments: payments.prefault({}) } },
  (_env, { payments: { timeoutMs, topup, mollie, razorpay } }, raw) => ({
    topup,
    mollie: mollie && {
      timeoutMs,
      baseUrl: mollie.baseUrl,
      apiKey: secretFrom(raw, mollie.apiKeyEnv, 'payments.mollie.apiKeyEnv'),
    },
    razorpay: razorpay && {
      timeoutMs,
      baseUrl: razorpay.baseUrl,
      keyId: secretFrom(raw, razorpay.keyIdEnv, 'payments.razorpay.keyIdEnv'),
      keySecret: secretFrom(raw, razorpay.keySecretEnv, 'payments.razorpay.keySecretEnv'),
      webhookSecrets: (['webhookSecretEnv', 'previousWebhookSecretEnv'] as const).flatMap((setting) => {
        const variable = razorpay[setting];
        return variable ? [secretFrom(raw, variable, `payments.razorpay.${setting}`)] : [];
      }),
    },
  }),
);
