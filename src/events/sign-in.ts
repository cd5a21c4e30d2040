import { z } from 'zod';
import { defineEvent } from './core/define.js';

export const SignInStarted = defineEvent({
  type: 'SignInStarted',
  name: 'sign_in.started',
  description: 'A person signed in.',
  audience: 'system',
  plain: { sign_in_id: z.string(), user_id: z.string(), expires_at: z.iso.datetime() },
  undisclosed: { refresh_digest: z.string() },
});
