import { isRecord } from '../base/json.js';
import { Altered, type Checkpoint, openCheckpoint, type VerifierKey } from './checkpoint.js';
import { checkEntry, GENESIS_HASH } from './entry.js';
import { readExport } from './export-reader.js';
import { appendLeaf, type Frontier, rootOf } from './merkle.js';
import { verifyReceipt } from './verify-receipt.js';

export interface VerifiedExport {
  readonly checkpoint: Checkpoint;
  /** Set when the file was a receipt: the entry that it proves. */
  readonly receiptFor?: number;
  /** Sealed values that the export proves but does not show: secrets, and what has been erased. */
  readonly withheld: number;
}

function countWithheld(data: unknown): number {
  return Object.values(isRecord(data) ? data : {}).filter((value) => isRecord(value) && 'commitment' in value)
    .length;
}

/**
 * Verifies a whole-chain export, in flat memory, or a receipt. With `savedNote`, a checkpoint kept from earlier, the export
 * must also extend it. Throws `Altered` or `Unreadable`.
 */
export async function verifyExport(
  bytes: AsyncIterable<Uint8Array>,
  key: VerifierKey,
  savedNote?: string,
): Promise<VerifiedExport> {
  const saved = savedNote === undefined ? undefined : openCheckpoint(savedNote, key, 'the saved checkpoint');
  let size = 0;
  let previous = GENESIS_HASH;
  let frontier: Frontier = [];
  let rootAtSaved = rootOf(frontier);
  let withheld = 0;

  const file = await readExport(bytes, (entry) => {
    const label = `entry ${size + 1}`;
    if (!isRecord(entry) || entry.sequence !== size + 1) {
      throw new Altered(`${label} is missing or out of place (a whole export takes hours=all&show_all=true)`);
    }
    const { hash, leaf } = checkEntry(entry, label);
    if (entry.prev_hash !== previous) throw new Altered(`${label} does not follow from entry ${size}`);
    ({ frontier } = appendLeaf(frontier, size, leaf));
    size += 1;
    previous = hash;
    withheld += countWithheld(entry.data);
    if (size === saved?.size) rootAtSaved = rootOf(frontier);
  });

  if ('entry' in file) {
    const { sequence, checkpoint } = verifyReceipt(file, key, savedNote);
    return {
      checkpoint,
      receiptFor: sequence,
      withheld: countWithheld(isRecord(file.entry) && file.entry.data),
    };
  }
  const checkpoint = openCheckpoint(file.checkpoint, key, "the export's checkpoint");
  if (saved) {
    if (saved.origin !== checkpoint.origin) {
      throw new Altered(`the saved checkpoint is for ${saved.origin}, the export for ${checkpoint.origin}`);
    }
    if (size < saved.size) {
      throw new Altered(`entry ${size + 1} is missing: the saved checkpoint covers ${saved.size} entries`);
    }
    if (rootAtSaved !== saved.root) {
      throw new Altered(`entries 1 to ${saved.size} are not the ones that the saved checkpoint covers`);
    }
  }
  if (size < checkpoint.size) {
    throw new Altered(`entry ${size + 1} is missing: the checkpoint covers ${checkpoint.size} entries`);
  }
  if (size > checkpoint.size)
    throw new Altered(`entry ${checkpoint.size + 1} is not covered by the checkpoint`);
  if (rootOf(frontier) !== checkpoint.root) {
    throw new Altered(
      `entries ${((saved?.size ?? 0) % size) + 1} to ${size} are not the ones that the checkpoint covers`,
    );
  }
  return { checkpoint, withheld };
}
