import { z } from 'zod';
import { defineSection } from '../section.js';

export const approvalSettings = defineSection(
  {
    env: {},
    file: {
      approvals: z.strictObject({ ttlSeconds: z.int().min(1).max(604_800).default(3600) }).prefault({}),
    },
  },
  (_env, file) => file.approvals,
);
