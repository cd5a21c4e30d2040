import assert from 'node:assert/strict';
import fc from 'fast-check';
import { Refusal } from '#src/base/errors.js';

/** `FUZZ_SEED` and `FUZZ_TIMES` give another and a longer run. */
export const runs = (numRuns) => ({
  seed: Number(process.env.FUZZ_SEED ?? 1),
  numRuns: numRuns * Number(process.env.FUZZ_TIMES ?? 1),
});

/** `text` with a few bytes replaced, added or dropped somewhere. */
export function damaged(text) {
  const bytes = Buffer.from(text);
  const insert = fc.oneof(
    fc.uint8Array({ maxLength: 2 }),
    fc.constantFrom(...'"\\{}[]:,0-e. \n*&!').map(Buffer.from),
  );
  return fc
    .tuple(fc.noBias(fc.nat(bytes.length)), fc.nat(2), insert)
    .map(([at, dropped, added]) =>
      Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + dropped)]),
    );
}

/** Any text that can be put together from `pieces`. */
export const madeOf = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces), maxLength: 8 });

/** What `read` gives, or undefined if it refuses with one of `codes`. Any other error fails the test. */
export async function unlessRefused(read, ...codes) {
  try {
    return await read();
  } catch (error) {
    assert.ok(error instanceof Refusal && codes.includes(error.code), error);
    return undefined;
  }
}
