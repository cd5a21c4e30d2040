import { hash } from 'node:crypto';

/**
 * The RFC 8785 form of a JSON value; an undefined field is left out. Every audit entry passes through here, and
 * the `canonicalize` package, against which the tests hold it, took a seventh of a rebuild.
 */
export function canonicalJson(value: unknown): string {
  if (typeof value !== 'object' || value === null) {
    if (typeof value === 'number' && !Number.isFinite(value))
      throw new RangeError('a number is out of range');
    return typeof value === 'string' ? quoted(value) : (JSON.stringify(value) ?? 'null');
  }
  if (Array.isArray(value)) return `[${value.map(canonicalJson).join(',')}]`;
  let fields = '';
  for (const key of Object.keys(value).sort()) {
    const field: unknown = Reflect.get(value, key);
    if (field !== undefined) fields += `${fields && ','}${quoted(key)}:${canonicalJson(field)}`;
  }
  return `{${fields}}`;
}

const NEEDS_NO_ESCAPE = /^[\x20\x21\x23-\x5b\x5d-\x7e]*$/;

function quoted(text: string): string {
  return NEEDS_NO_ESCAPE.test(text) ? `"${text}"` : JSON.stringify(text);
}

export const SALT_BYTES = 16;

/** What stands for a sealed value in public: SHA-256 over the salt, then the value's canonical form. */
export function commitmentTo(salt: Uint8Array, value: unknown): string {
  return hash('sha256', Buffer.concat([salt, Buffer.from(canonicalJson(value))]));
}
