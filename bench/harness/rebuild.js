import assert from 'node:assert/strict';
import { runCli } from '../../test/support/process.js';

/** Events a second, for a stopped instance. The command's start counts. */
export async function rebuildRate(env) {
  const startedAt = performance.now();
  const { code, stdout, stderr } = await runCli(['rebuild'], { env });
  assert.equal(code, 0, stderr);
  return (Number(/from (\d+) events/.exec(stdout)[1]) / (performance.now() - startedAt)) * 1000;
}
