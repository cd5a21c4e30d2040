import { isRecord } from '../base/json.js';
import { Altered, type Checkpoint, openCheckpoint, Unreadable, type VerifierKey } from './checkpoint.js';
import { checkEntry } from './entry.js';
import { provesInclusion } from './merkle-proofs.js';

export interface Receipt {
  readonly entry?: unknown;
  readonly proof?: unknown;
  readonly checkpoint?: unknown;
}

/**
 * Verifies that one entry is in a signed tree, without the rest of the log. With `savedNote`, that tree must be
 * the saved one. Throws `Altered` or `Unreadable`.
 */
export function verifyReceipt(
  { entry, proof, checkpoint: note }: Receipt,
  key: VerifierKey,
  savedNote?: string,
): { sequence: number; checkpoint: Checkpoint } {
  if (
    !isRecord(entry) ||
    typeof entry.sequence !== 'number' ||
    !Array.isArray(proof) ||
    typeof note !== 'string'
  ) {
    throw new Unreadable('a receipt has an "entry" with its "sequence", a "proof" and a "checkpoint"');
  }
  const { sequence } = entry;
  const checkpoint = openCheckpoint(note, key, "the receipt's checkpoint");
  const { leaf } = checkEntry(entry, `entry ${sequence}`);
  const hashes = proof.map((hash) => (typeof hash === 'string' ? hash : ''));
  if (!provesInclusion(hashes, sequence, leaf, checkpoint)) {
    throw new Altered(`entry ${sequence} is not in the tree that the checkpoint covers`);
  }
  const saved = savedNote === undefined ? checkpoint : openCheckpoint(savedNote, key, 'the saved checkpoint');
  if (saved.origin === checkpoint.origin && saved.size !== checkpoint.size) {
    throw new Unreadable(
      `the receipt is for a tree of ${checkpoint.size} entries; ask for one with ?size=${saved.size}`,
    );
  }
  if (saved.root !== checkpoint.root)
    throw new Altered("the receipt's tree is not the one that the saved checkpoint covers");
  return { sequence, checkpoint };
}
