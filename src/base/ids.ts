import { hash, randomInt } from 'node:crypto';
import { monotonicFactory, ulid } from 'ulid';

const BASE32 = '0123456789ABCDEFGHJKMNPQRSTVWXYZ';
const ULID = /^[0-9A-HJKMNP-TV-Z]{26}$/;

/** Makes ULIDs that sort in the order made, even while the clock stands still or steps back. */
export function ulidFactory(): (timeMs: number) => string {
  return monotonicFactory(() => randomInt(32) / 32);
}

/** The ULID of `timeMs` whose random part comes from the first 16 of `bytes`. */
export function ulidFrom(timeMs: number, bytes: Buffer): string {
  let next = 0;
  return ulid(timeMs, () => bytes.readUInt8(next++) / 256);
}

/** An id that every node computes alike from the same parts: 130 bits of their SHA-256, shaped like a ULID. */
export function derivedId(prefix: string, ...parts: string[]): string {
  const digest = hash('sha256', JSON.stringify(parts), 'buffer');
  for (let index = 0; index < 26; index += 1) digest[index] = BASE32.charCodeAt(digest.readUInt8(index) % 32);
  return prefix + digest.toString('latin1', 0, 26);
}

export function isId(prefix: string, value: string): boolean {
  return value.startsWith(prefix) && ULID.test(value.slice(prefix.length));
}
