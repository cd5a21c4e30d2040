import { z } from 'zod';
import { defineSection } from '../section.js';

const MAILBOX = /^(?:[^<>\r\n]*<[^\s<>@]+@[^\s<>@]+>|[^\s<>@]+@[^\s<>@]+)$/;

export const mailSettings = defineSection(
  {
    env: {
      KEYLEDGER_SMTP_URL: z
        .url({ protocol: /^smtps?$/, hostname: /./, error: 'must be an smtp:// or smtps:// URL' })
        .optional(),
      KEYLEDGER_MAIL_FROM: z
        .string()
        .regex(MAILBOX, 'must be an address, or a name and <an address>')
        .optional(),
    },
    secrets: ['KEYLEDGER_SMTP_URL'],
    file: {},
  },
  (env) => ({ smtpUrl: env.KEYLEDGER_SMTP_URL, from: env.KEYLEDGER_MAIL_FROM }),
);
