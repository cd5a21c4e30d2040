import { z } from 'zod';
import { defineEvent } from './core/define.js';

export const roleSchema = z.enum(['owner', 'admin', 'member', 'reviewer']);

export type Role = z.infer<typeof roleSchema>;

export const MemberAdded = defineEvent({
  type: 'MemberAdded',
  name: 'member.added',
  description: 'A person joined the workspace.',
  plain: { user_id: z.string(), role: roleSchema },
});
