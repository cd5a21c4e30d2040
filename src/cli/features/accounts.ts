import { billingAuthRoutes } from '../../api/billing/auth.js';
import { accountKeyRoutes } from '../../api/control/account-keys.js';
import { publicKeyRoutes } from '../../api/meta/public-keys.js';
import { Feature } from '../node/feature.js';

export const accounts = new Feature(() => ({
  routes: [...billingAuthRoutes, ...accountKeyRoutes, ...publicKeyRoutes],
}));
