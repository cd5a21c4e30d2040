import { z } from 'zod';
import { amountInput } from '../../base/money.js';
import { defineSection } from '../section.js';

export const creditSettings = defineSection(
  { env: {}, file: { credits: z.strictObject({ lowBalance: amountInput.optional() }).prefault({}) } },
  (_env, file) => file.credits,
);
