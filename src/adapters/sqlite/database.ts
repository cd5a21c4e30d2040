import { resolve } from 'node:path';
import { BroadcastChannel } from 'node:worker_threads';
import Sqlite, { type Database } from 'better-sqlite3';
import { SetupError, StoreUnavailable } from '../../base/errors.js';

export type { Database };

export interface DatabaseSpec {
  readonly path: string;
  readonly pragmas: readonly string[];
  /** `migrations[n]` takes the file from format version n to n + 1. Only ever add to the end. */
  readonly migrations: readonly string[];
}

export function openDatabase({ path, pragmas, migrations }: DatabaseSpec): Database {
  const db = new Sqlite(path);
  for (const pragma of pragmas) db.pragma(pragma);
  const version = (): number => Number(db.pragma('user_version', { simple: true }));
  if (version() > migrations.length) {
    const found = version();
    db.close();
    throw new SetupError(`${path} has format ${found}, which a newer Keyledger wrote. Upgrade this one.`);
  }
  if (version() < migrations.length) {
    db.transaction(() => {
      for (const migration of migrations.slice(version())) db.exec(migration);
      db.pragma(`user_version = ${migrations.length}`);
    }).immediate();
  }
  return db;
}

/** Reports trouble with the disk as the ports ask. Any other error is a fault of ours and passes through. */
export function asStoreError(store: string, error: unknown): unknown {
  const ofTheDisk =
    error instanceof Sqlite.SqliteError && /^SQLITE_(FULL|IOERR|BUSY|CANTOPEN|READONLY)/.test(error.code);
  return ofTheDisk ? new StoreUnavailable(store, error) : error;
}

export async function guarded<T>(store: string, work: () => T): Promise<T> {
  try {
    return work();
  } catch (error) {
    throw asStoreError(store, error);
  }
}

/** Carries word of commits between the threads of this process that have `path` open. */
export function commitChannel(path: string): BroadcastChannel {
  const channel = new BroadcastChannel(`keyledger:${resolve(path)}`);
  channel.unref();
  return channel;
}

/** Holds `path` against other processes until closed. The system lets go of it even after `kill -9`. */
export function lockFile(path: string, refusal: string): Database {
  const db = new Sqlite(path, { timeout: 0 });
  try {
    db.pragma('journal_mode = MEMORY');
    db.exec('BEGIN EXCLUSIVE');
    return db;
  } catch (error) {
    db.close();
    throw error instanceof Sqlite.SqliteError && error.code === 'SQLITE_BUSY'
      ? new SetupError(refusal)
      : error;
  }
}

/** Writes the database at `path`, as of one moment, to the new file `copy`. Another process may be writing to it. */
export function snapshot(path: string, copy: string): void {
  const db = new Sqlite(path, { readonly: true, fileMustExist: true });
  try {
    db.prepare('VACUUM INTO ?').run(copy);
  } finally {
    db.close();
  }
}
