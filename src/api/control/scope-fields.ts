// A scope's characters are OAuth's (RFC 6749, section 3.3). With no spaces or look-alike letters, a scope that a
// person reads in an approval or a rule is the scope that is matched.
import { z } from 'zod';

const MAX_SCOPES = 100;

export const scopePattern = z
  .string()
  .max(200)
  .regex(/^[\x21\x23-\x5b\x5d-\x7e]+$/, 'must be printable ASCII with no space, quote or backslash');

export const scopeList = z
  .array(scopePattern.regex(/^[^*]*$/, 'must not hold "*"; ask for each scope by name'))
  .min(1)
  .max(MAX_SCOPES)
  .transform((scopes) => [...new Set(scopes)]);
