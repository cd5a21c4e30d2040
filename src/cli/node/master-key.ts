import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SetupError } from '../../base/errors.js';
import { decodeText } from '../../base/text.js';
import { checked, type RawSettings } from '../../settings/section.js';
import { masterKeySchema, storeSettings } from '../../settings/sections/stores.js';

export const MASTER_KEY_FILE = 'master.key';

/** The key from the settings, or else the data folder's own, which a new instance makes once. */
export function masterKeyOf(settings: RawSettings, newInstance: boolean): Buffer {
  const { masterKey, dataDir } = storeSettings.of(settings);
  if (masterKey) return masterKey;
  const path = join(dataDir, MASTER_KEY_FILE);
  if (!existsSync(path)) {
    if (!newInstance) throw new SetupError(`KEYLEDGER_MASTER_KEY is not set and ${path} is missing.`);
    writeFileSync(`${path}.new`, `${randomBytes(32).toString('base64')}\n`, { mode: 0o600, flush: true });
    renameSync(`${path}.new`, path);
  }
  return checked(masterKeySchema, decodeText(readFileSync(path)).trim(), path);
}
