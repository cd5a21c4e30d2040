import { readFileSync } from 'node:fs';
import { messageOf, SetupError } from '../base/errors.js';
import { decodeText } from '../base/text.js';
import type { RawSettings } from './section.js';

/** The secret in the variable that a key of the settings file names, or in the file that `<variable>_FILE` does. */
export function secretFrom({ env }: RawSettings, variable: string, setting: string): string {
  const fail = (problem: string): SetupError => new SetupError(`KEYLEDGER_CONFIG: ${setting}: ${problem}`);
  // Someone may paste the secret itself here, and it must not reach the log.
  if (!/^[A-Z_][A-Z\d_]*$/.test(variable)) throw fail('must be the name of a variable, in capitals');
  const path = env[`${variable}_FILE`];
  if (path && env[variable]) throw fail(`set either ${variable} or ${variable}_FILE, not both`);
  let secret = env[variable];
  try {
    if (path) secret = decodeText(readFileSync(path)).trim();
  } catch (error) {
    throw fail(`cannot read ${variable}_FILE: ${messageOf(error)}`);
  }
  if (!secret) throw fail(`${variable} is not set`);
  return secret;
}
