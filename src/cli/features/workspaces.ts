import { accountKeyRoutes } from '../../api/control/account-keys.js';
import { publicKeyRoutes } from '../../api/meta/public-keys.js';
import { Feature } from '../node/feature.js';

export const workspaces = new Feature(() => ({ routes: [...accountKeyRoutes, ...publicKeyRoutes] }));
