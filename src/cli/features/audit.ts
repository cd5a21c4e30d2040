import { auditRoutes } from '../../api/control/audit.js';
import { checkpointSigner } from '../../reactors/checkpoints.js';
import { Feature } from '../node/feature.js';

export const audit = new Feature(() => ({ routes: auditRoutes, reactors: [checkpointSigner] }));
