import { handleResetRequest } from '../commands/user/reset.js';
import { resetsDue } from '../projections/resets-due.js';
import type { Reactor } from './core/reactor.js';

export const resetLinkSender: Reactor = {
  todo: resetsDue,
  perLane: 1,
  perform: ({ id }, { ctx }) => handleResetRequest(ctx, id),
};
