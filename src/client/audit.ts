// The verifier behind `keyledger audit verify`, with the client's errors: `altered` and `unreadable`.
import { Readable } from 'node:stream';
import { isRecord } from '../base/json.js';
import { Altered, type Checkpoint, parseVerifierKey, Unreadable } from '../proofs/checkpoint.js';
import { readExport } from '../proofs/export-reader.js';
import { verifyExport as checkExport } from '../proofs/verify-export.js';
import { verifyReceipt as checkReceipt } from '../proofs/verify-receipt.js';
import { KeyledgerError } from './errors.js';

/** JSON, whole or as a stream of bytes. */
export type AuditFile = string | Uint8Array | AsyncIterable<Uint8Array>;

/** What the server signed. One key signs for all its workspaces, so check `workspaceId`. */
export interface SignedCheckpoint {
  readonly workspaceId: string;
  readonly origin: string;
  readonly size: number;
  /** Hex. */
  readonly root: string;
}

function bytesOf(file: AuditFile): AsyncIterable<Uint8Array> {
  return typeof file === 'string' || file instanceof Uint8Array ? Readable.from([Buffer.from(file)]) : file;
}

function withWorkspace(checkpoint: Checkpoint): SignedCheckpoint {
  return { ...checkpoint, workspaceId: checkpoint.origin.slice(checkpoint.origin.lastIndexOf('/') + 1) };
}

function coded(error: unknown): unknown {
  if (error instanceof Altered) return new KeyledgerError('altered', error.message);
  return error instanceof Unreadable ? new KeyledgerError('unreadable', error.message) : error;
}

/** Verifies that one entry is in the log. `receipt` is the reply of `getAuditReceipt`, parsed or not. */
export async function verifyReceipt(
  receipt: AuditFile | { readonly checkpoint: string },
  verifierKey: string,
): Promise<{ entry: Record<string, unknown>; checkpoint: SignedCheckpoint }> {
  try {
    const file = typeof receipt === 'object' && 'checkpoint' in receipt ? JSON.stringify(receipt) : receipt;
    const { entry, ...rest } = await readExport(bytesOf(file), () => {});
    if (!isRecord(entry)) throw new Unreadable('the file is not a receipt: it has no "entry"');
    const { checkpoint } = checkReceipt({ entry, ...rest }, parseVerifierKey(verifierKey));
    return { entry, checkpoint: withWorkspace(checkpoint) };
  } catch (error) {
    throw coded(error);
  }
}

/** Verifies a whole export, in flat memory if it is a stream. `extends` is a checkpoint saved earlier. */
export async function verifyExport(
  file: AuditFile,
  verifierKey: string,
  options: { readonly extends?: string } = {},
): Promise<SignedCheckpoint> {
  try {
    const verified = await checkExport(bytesOf(file), parseVerifierKey(verifierKey), options.extends);
    if (verified.receiptFor !== undefined) throw new Unreadable('the file is a receipt, not an export');
    return withWorkspace(verified.checkpoint);
  } catch (error) {
    throw coded(error);
  }
}
