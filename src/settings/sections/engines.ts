import { z } from 'zod';
import { amountInput } from '../../base/money.js';
import { defineSection } from '../section.js';

/** By app id, then by metric: the price of one unit. */
export const engineSettings = defineSection(
  {
    env: {},
    file: {
      engines: z
        .record(z.string(), z.strictObject({ metrics: z.record(z.string(), amountInput) }))
        .default({}),
    },
  },
  (_env, { engines }): ReadonlyMap<string, ReadonlyMap<string, bigint>> =>
    new Map(Object.entries(engines).map(([appId, { metrics }]) => [appId, new Map(Object.entries(metrics))])),
);
