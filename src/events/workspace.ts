import { z } from 'zod';
import { defineEvent } from './core/define.js';

export const WorkspaceCreated = defineEvent({
  type: 'WorkspaceCreated',
  name: 'workspace.created',
  description: 'The workspace was created.',
  plain: {},
  personal: { name: z.string() },
});
