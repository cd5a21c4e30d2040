// How an audit entry is hashed. This is a stored format: see docs/audit-format.md before changing anything here.
import { hash } from 'node:crypto';
import { isRecord } from '../base/json.js';
import { canonicalJson, commitmentTo, SALT_BYTES } from './canonical.js';
import { Altered } from './checkpoint.js';
import { leafHash } from './merkle.js';

export const EXPORT_FORMAT = 'keyledger.audit-export/1';
export const RECEIPT_FORMAT = 'keyledger.audit-receipt/1';

/** The `prev_hash` of a workspace's first entry. */
export const GENESIS_HASH = '0'.repeat(64);

const SALT = new RegExp(`^[0-9a-f]{${SALT_BYTES * 2}}$`);

/** Hashes an entry in its public form: commitments in place of sealed values, and no `hash` of its own. */
export function hashEntry(publicEntry: object): { hash: string; leaf: string } {
  const text = canonicalJson(publicEntry);
  return { hash: hash('sha256', text), leaf: leafHash(text) };
}

/**
 * Checks an entry as readers get it, with readable values and their salts, against its own `hash`.
 * `label` names it in errors.
 */
export function checkEntry(entry: Record<string, unknown>, label: string): { hash: string; leaf: string } {
  const { hash: stated, salts = {}, erased = [], data, ...rest } = entry;
  if (!isRecord(data) || !isRecord(salts) || !Array.isArray(erased))
    throw new Altered(`${label} is malformed`);
  const committed = { ...data };
  for (const [field, salt] of Object.entries(salts)) {
    if (typeof salt !== 'string' || !SALT.test(salt) || !Object.hasOwn(data, field)) {
      throw new Altered(`${label} has a bad salt`);
    }
    committed[field] = { commitment: commitmentTo(Buffer.from(salt, 'hex'), data[field]) };
  }
  for (const field of erased) {
    const value = typeof field === 'string' && data[field];
    if (!isRecord(value) || !('commitment' in value))
      throw new Altered(`${label} calls a readable field erased`);
  }
  const hashes = hashEntry({ ...rest, data: committed });
  if (hashes.hash !== stated) throw new Altered(`${label} does not match its hash`);
  return hashes;
}
