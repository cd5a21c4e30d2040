import { randomUUID } from 'node:crypto';
import { Command } from 'commander';
import { SetupError } from '../../base/errors.js';
import { loadCatalogue } from '../../events/core/catalogue.js';
import { loadProjections } from '../../projections/core/read-model.js';
import { ProjectionFailed, rebuild } from '../../projections/core/runner.js';
import { loadSettings } from '../../settings/load.js';
import { progressReporter } from '../progress.js';

export const rebuildCommand = new Command('rebuild')
  .description('drop every read model and build it again from the log; stop the server first')
  .action(async () => {
    const { openStores } = await import('../node/stores.js');
    const { PROJECTORS_LEASE } = await import('../node/background.js');
    const stores = await openStores(await loadSettings(process.env));
    try {
      // Nodes of a cluster lock no data folder, but one of them always holds this lease.
      if (!(await stores.coordination.acquire(PROJECTORS_LEASE, randomUUID(), 1)))
        throw new SetupError('A node is running, or died a few seconds ago. Stop every node, then rebuild.');
      await stores.coordination.rewindCursors(await stores.log.head());
      const deps = { log: stores.log, store: stores.readModels, catalogue: await loadCatalogue() };
      const projections = await loadProjections();
      const events = await rebuild(deps, projections, progressReporter('events projected'));
      console.log(`Rebuilt ${projections.length} read models from ${events} events.`);
    } catch (error) {
      throw error instanceof ProjectionFailed ? new SetupError(error.message) : error;
    } finally {
      await stores.close();
    }
  });
