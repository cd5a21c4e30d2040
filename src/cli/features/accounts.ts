import { billingAuthRoutes } from '../../api/billing/auth.js';
import { resetLinkSender } from '../../reactors/resets.js';
import { Feature } from '../node/feature.js';

export const accounts = new Feature(() => ({
  routes: [...billingAuthRoutes],
  reactors: [resetLinkSender],
}));
