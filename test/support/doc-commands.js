import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { CLI } from './process.js';
import { tempDir } from './temp.js';

/** The `sh` blocks of a page, by its path from the project's root. */
export function commandsOf(page) {
  const text = readFileSync(new URL(`../../${page}`, import.meta.url), 'utf8');
  return [...text.matchAll(/^```sh\n(.*?)^```/gms)].map(([, commands]) => commands);
}

/**
 * Runs blocks in one shell, in an empty folder, with `keyledger` on the PATH and `url` in place of the default
 * address. Rejects if any command fails. Resolves to what they printed.
 */
export async function runCommands(blocks, { url = '', env = {}, cwd = tempDir() } = {}) {
  const bin = join(tempDir(), 'bin');
  mkdirSync(bin);
  symlinkSync(CLI, join(bin, 'keyledger'));
  const script = blocks.join('\n').replaceAll('http://127.0.0.1:8080', url);
  const options = { cwd, env: { PATH: `${bin}:${process.env.PATH}`, ...env } };
  return (await promisify(execFile)('bash', ['-euo', 'pipefail', '-c', script], options)).stdout;
}
