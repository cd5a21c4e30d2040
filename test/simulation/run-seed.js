import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const ENTRY = fileURLToPath(new URL('./process.js', import.meta.url));
const TIMEOUT_MS = 600_000;

/**
 * Runs `actions` of one `seed` in a new process, and gives `{ failure, fingerprint, events, counts, checks }`.
 * `trace` is a file for all that happens, `bug` one to plant, and `only` the one promise to judge.
 */
export async function runSeed(options) {
  const run = promisify(execFile)(process.execPath, [ENTRY, JSON.stringify(options)], {
    timeout: TIMEOUT_MS,
  });
  return run.then(
    ({ stdout }) => JSON.parse(stdout),
    (error) => ({ failure: { message: `the run's process failed: ${error.stderr || error.message}` } }),
  );
}

export function describeFailure({ seed, actions }, { message }) {
  const replay = `npm run simulate -- --seed ${seed} --actions ${actions} --trace simulation.log`;
  return `Seed ${seed} failed. ${message}\nReplay it with: ${replay}`;
}
