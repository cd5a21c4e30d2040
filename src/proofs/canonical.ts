import { hash } from 'node:crypto';
import { createRequire } from 'node:module';

// The package is CommonJS but declares an ES default export, so an `import` of it has the wrong type.
const canonicalize: (value: unknown) => string = createRequire(import.meta.url)('canonicalize');

/** The RFC 8785 form of a JSON value. */
export function canonicalJson(value: unknown): string {
  return canonicalize(value);
}

export const SALT_BYTES = 16;

/** What stands for a sealed value in public: SHA-256 over the salt, then the value's canonical form. */
export function commitmentTo(salt: Uint8Array, value: unknown): string {
  return hash('sha256', Buffer.concat([salt, Buffer.from(canonicalJson(value))]));
}
