import { expireWizard } from '../commands/wizard/close.js';
import { openWizards } from '../projections/open-wizards.js';
import type { Reactor } from './core/reactor.js';

export const wizardExpiry: Reactor = {
  todo: openWizards,
  perform: ({ id }, { ctx }) => expireWizard(ctx, id),
};
