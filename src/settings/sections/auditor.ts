import { z } from 'zod';
import { defineSection } from '../section.js';

/** For commands that call a server as its client. The server knows these names, so one shell can run both. */
export const auditorSettings = defineSection(
  { env: { KEYLEDGER_API_KEY: z.string().optional() }, secrets: ['KEYLEDGER_API_KEY'], file: {} },
  (env) => ({ apiKey: env.KEYLEDGER_API_KEY }),
);
