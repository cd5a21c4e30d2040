import { z } from 'zod';
import { defineEvent } from './core/define.js';

export const ApiKeyCreated = defineEvent({
  type: 'ApiKeyCreated',
  name: 'api_key.created',
  description: 'An API key was created. It acts for the member who made it, within its scopes.',
  plain: { key_id: z.string(), prefix: z.string(), user_id: z.string(), scopes: z.array(z.string()) },
  personal: { name: z.string().optional() },
  undisclosed: { digest: z.string(), membership_id: z.string() },
});

export const ApiKeyDeleted = defineEvent({
  type: 'ApiKeyDeleted',
  name: 'api_key.deleted',
  description: 'An API key was deleted.',
  plain: { key_id: z.string() },
});
