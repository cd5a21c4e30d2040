import { z } from 'zod';
import { defineEvent } from './core/define.js';

export const UserRegistered = defineEvent({
  type: 'UserRegistered',
  name: 'user.registered',
  description:
    'A person made an account. It names their first workspace, so that a sign-up can be finished after a crash.',
  audience: 'internal',
  plain: { user_id: z.string(), workspace_id: z.string() },
  personal: { email: z.string(), name: z.string().optional(), workspace_name: z.string() },
  secret: { password_hash: z.string() },
  sealedFor: 'user_id',
});

export const RegistrationAbandoned = defineEvent({
  type: 'RegistrationAbandoned',
  name: 'user.registration_abandoned',
  description: 'A sign-up had claimed an address but made no account. Now it never can.',
  audience: 'internal',
  plain: { user_id: z.string() },
});
