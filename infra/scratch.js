import { existsSync, mkdtempSync, statfsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const SHARED_MEMORY = '/dev/shm';
const NEEDED_BYTES = 2 * 1024 ** 3;

/** A new folder for a store's throw-away data. It is in memory where there is room, so that syncs cost nothing. */
export function scratchFolder(name) {
  const { bavail = 0, bsize = 0 } = existsSync(SHARED_MEMORY) ? statfsSync(SHARED_MEMORY) : {};
  return mkdtempSync(join(bavail * bsize > NEEDED_BYTES ? SHARED_MEMORY : tmpdir(), `keyledger-${name}-`));
}
