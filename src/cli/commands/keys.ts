import { randomUUID } from 'node:crypto';
import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { messageOf, SetupError } from '../../base/errors.js';
import { decodeText } from '../../base/text.js';
import { rewrapKeys } from '../../crypto/rewrap.js';
import { LEASE_TTL_MS } from '../../reactors/core/lease.js';
import { loadSettings } from '../../settings/load.js';
import { checked } from '../../settings/section.js';
import { masterKeySchema, storeSettings } from '../../settings/sections/stores.js';
import { MASTER_KEY_FILE, masterKeyOf } from '../node/master-key.js';

function readKey(path: string): Buffer {
  let text: string;
  try {
    text = decodeText(readFileSync(path)).trim();
  } catch (error) {
    throw new SetupError(`--new-key-file: cannot read ${path}: ${messageOf(error)}`);
  }
  return checked(masterKeySchema, text, '--new-key-file');
}

function replaceKeyFile(dataDir: string, key: Buffer): string {
  const path = join(dataDir, MASTER_KEY_FILE);
  writeFileSync(`${path}.new`, `${key.toString('base64')}\n`, { mode: 0o600, flush: true });
  renameSync(`${path}.new`, path);
  return path;
}

async function rewrap({ newKeyFile }: { newKeyFile: string }): Promise<void> {
  const settings = await loadSettings(process.env);
  const [from, to] = [masterKeyOf(settings, false), readKey(newKeyFile)];
  const { openStores } = await import('../node/stores.js');
  const { keyStore, coordination, close } = await openStores(settings);
  try {
    // A running node would go on wrapping new data keys under the old master key.
    const holder = randomUUID();
    if (!(await coordination.acquire('projectors', holder, LEASE_TTL_MS))) {
      throw new SetupError('A node is running on these stores. Stop every node first.');
    }
    await coordination.release('projectors', holder);
    console.log(`${await rewrapKeys(keyStore, from, to)} data keys are wrapped under the new master key.`);
    const { masterKey: fromSettings, dataDir } = storeSettings.of(settings);
    if (fromSettings) console.log('Set KEYLEDGER_MASTER_KEY to it on every node before you start them.');
    else console.log(`It is now in ${replaceKeyFile(dataDir, to)}.`);
  } finally {
    await close();
  }
}

export const keys = new Command('keys').description('the master key and the data keys');

keys
  .command('rewrap')
  .description('wrap every data key under a new master key; stop every node first')
  .requiredOption('--new-key-file <file>', 'a file that holds the new key: 32 bytes in base64')
  .action(rewrap);
