import { resolve } from 'node:path';
import { z } from 'zod';
import { defineSection } from '../section.js';

export const masterKeySchema = z
  .string()
  .regex(/^[A-Za-z0-9+/_-]{43}=?$/, 'must be 32 bytes in base64; make one with `openssl rand -base64 32`')
  .transform((text) => Buffer.from(text, 'base64'));

export const storeSettings = defineSection(
  {
    env: {
      KEYLEDGER_DATA_DIR: z.string().default('./data'),
      KEYLEDGER_MASTER_KEY: masterKeySchema.optional(),
    },
    secrets: ['KEYLEDGER_MASTER_KEY'],
    file: {},
  },
  (env) => ({ dataDir: resolve(env.KEYLEDGER_DATA_DIR), masterKey: env.KEYLEDGER_MASTER_KEY }),
);
