// Checkpoints as C2SP signed notes (c2sp.org/signed-note, c2sp.org/tlog-checkpoint), signed with Ed25519.
import { createPublicKey, hash, type KeyObject, verify } from 'node:crypto';

export interface Checkpoint {
  /** `<key name>/<workspace id>` */
  readonly origin: string;
  readonly size: number;
  /** Hex. */
  readonly root: string;
}

export interface VerifierKey {
  readonly name: string;
  readonly id: Buffer;
  readonly publicKey: KeyObject;
}

/** The input is not what it should be at all, so nothing can be said of what it proves. */
export class Unreadable extends Error {}

/** The input reads, and proves false. */
export class Altered extends Error {}

const ED25519 = Buffer.of(1);
/** Node's base64 decoder skips what it does not know, so the form is checked first. */
const SIGNATURE_LINE = /^— \S+ (?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?$/;

function keyId(name: string, publicKey: Buffer): Buffer {
  return hash('sha256', Buffer.concat([Buffer.from(`${name}\n`), ED25519, publicKey]), 'buffer').subarray(
    0,
    4,
  );
}

export function formatVerifierKey(name: string, publicKey: Buffer): string {
  const encoded = Buffer.concat([ED25519, publicKey]).toString('base64');
  return `${name}+${keyId(name, publicKey).toString('hex')}+${encoded}`;
}

export function parseVerifierKey(text: string): VerifierKey {
  const [, name = '', encoded = ''] = /^([^+\s]+)\+[0-9a-f]{8}\+([A-Za-z0-9+/]{44})$/.exec(text.trim()) ?? [];
  const raw = Buffer.from(encoded, 'base64').subarray(1);
  if (formatVerifierKey(name, raw) !== text.trim()) {
    throw new Unreadable('the verifier key is not of the form NAME+ID+KEY that /.well-known/audit-key gives');
  }
  const jwk = { kty: 'OKP', crv: 'Ed25519', x: raw.toString('base64url') };
  return { name, id: keyId(name, raw), publicKey: createPublicKey({ key: jwk, format: 'jwk' }) };
}

export function signCheckpoint(
  { origin, size, root }: Checkpoint,
  signer: { name: string; publicKey: Buffer; sign(message: Buffer): Buffer },
): string {
  const text = `${origin}\n${size}\n${Buffer.from(root, 'hex').toString('base64')}\n`;
  const signature = Buffer.concat([keyId(signer.name, signer.publicKey), signer.sign(Buffer.from(text))]);
  return `${text}\n— ${signer.name} ${signature.toString('base64')}\n`;
}

/** Reads a note, whatever line ends it was saved with, and checks that `key` signed it. `what` names it in errors. */
export function openCheckpoint(note: string, key: VerifierKey, what: string): Checkpoint {
  const [body = '', signatures = '', ...rest] = note.replace(/\r\n?/g, '\n').trim().split('\n\n');
  const [, origin, size, root] = /^(.+)\n(0|[1-9]\d{0,14})\n([A-Za-z0-9+/]{43}=)(?:\n|$)/.exec(body) ?? [];
  const lines = signatures.split('\n');
  if (!origin || !size || !root || rest.length > 0 || !lines.every((line) => SIGNATURE_LINE.test(line))) {
    throw new Unreadable(`${what} is not a signed checkpoint`);
  }
  const signed = lines.some((line) => {
    const [, name, encoded = ''] = line.split(' ');
    const bytes = Buffer.from(encoded, 'base64');
    if (name !== key.name || !bytes.subarray(0, 4).equals(key.id)) return false;
    return verify(null, Buffer.from(`${body}\n`), key.publicKey, bytes.subarray(4));
  });
  if (!signed) throw new Altered(`${what} has no valid signature by the given key`);
  return { origin, size: Number(size), root: Buffer.from(root, 'base64').toString('hex') };
}
