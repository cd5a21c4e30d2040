import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { SqliteCoordination } from '../../adapters/sqlite/coordination.js';
import { SqliteKeyStore } from '../../adapters/sqlite/key-store.js';
import { SqliteLog } from '../../adapters/sqlite/log.js';
import { SqliteReadModels } from '../../adapters/sqlite/read-models.js';
import type { HealthCheck } from '../../api/meta/health.js';
import { messageOf, SetupError } from '../../base/errors.js';
import type { Coordination } from '../../ports/coordination.js';
import type { KeyStore } from '../../ports/key-store.js';
import type { EventLog } from '../../ports/log.js';
import type { ReadModelStore } from '../../ports/read-models.js';
import type { Store } from '../../ports/store.js';
import type { RawSettings } from '../../settings/section.js';
import { storeSettings } from '../../settings/sections/stores.js';

export interface ProjectorStores {
  readonly log: EventLog;
  readonly readModels: ReadModelStore;
  close(): Promise<void>;
}

export interface Stores extends ProjectorStores {
  readonly keyStore: KeyStore;
  readonly coordination: Coordination;
  readonly checks: readonly HealthCheck[];
}

async function closeAll(stores: readonly Store[]): Promise<void> {
  for (const store of stores.toReversed()) await store.close();
}

export async function openStores(settings: RawSettings): Promise<Stores> {
  const { dataDir } = storeSettings.of(settings);
  const opened: Store[] = [];
  const checks: HealthCheck[] = [];
  const use = <T extends Store>(name: string, store: T): T => {
    opened.push(store);
    checks.push({ name, engine: 'sqlite', ping: () => store.ping() });
    return store;
  };
  try {
    mkdirSync(dataDir, { recursive: true, mode: 0o700 });
    return {
      log: use('log', new SqliteLog(join(dataDir, 'log.db'))),
      readModels: use('readModels', new SqliteReadModels(join(dataDir, 'read-models.db'))),
      keyStore: use('keyStore', new SqliteKeyStore(join(dataDir, 'keys.db'))),
      coordination: use('coordination', new SqliteCoordination(join(dataDir, 'cursors.db'))),
      checks,
      close: () => closeAll(opened),
    };
  } catch (error) {
    await closeAll(opened);
    throw error instanceof SetupError
      ? error
      : new SetupError(`KEYLEDGER_DATA_DIR: cannot use ${dataDir}: ${messageOf(error)}`);
  }
}

/** The projector thread's own connections to stores that its process has already opened. */
export async function openProjectorStores(settings: RawSettings): Promise<ProjectorStores> {
  const { dataDir } = storeSettings.of(settings);
  const log = new SqliteLog(join(dataDir, 'log.db'), { follower: true });
  const readModels = new SqliteReadModels(join(dataDir, 'read-models.db'));
  return { log, readModels, close: () => closeAll([log, readModels]) };
}
