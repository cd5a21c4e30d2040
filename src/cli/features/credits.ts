import { creditRoutes } from '../../api/billing/credits.js';
import { rateCardRoute } from '../../api/billing/rates.js';
import { usageSummaryRoute } from '../../api/billing/usage-summary.js';
import { adminCreditRoutes } from '../../api/control/admin-credits.js';
import { Feature } from '../node/feature.js';

export const credits = new Feature(() => ({
  routes: [...creditRoutes, rateCardRoute, usageSummaryRoute, ...adminCreditRoutes],
}));
