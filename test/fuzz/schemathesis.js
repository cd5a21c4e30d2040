// Started by run.sh. Further arguments go to schemathesis.

import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ids, merge, startStandIns } from '../guards/load-fixtures.js';
import { startModels } from '../stand-ins/models.js';
import { startMollie } from '../stand-ins/mollie.js';
import { startRazorpay } from '../stand-ins/razorpay.js';
import { signUp } from '../support/accounts.js';
import { proxyOptions } from '../support/proxy.js';
import { startServer } from '../support/server.js';
import { tempDir } from '../support/temp.js';

assert.deepEqual(Object.keys(networkInterfaces()), ['lo'], 'run this through run.sh');

/** These would end the credential that the rest of the run needs, so each has a pass of its own. */
const ENDS_THE_CALLER = '^(/api/account|/v1/me|/auth/v1/logout)$';
const PASSES = [
  ['--exclude-method=DELETE', `--exclude-path-regex=${ENDS_THE_CALLER}`],
  ['--include-method=DELETE', `--exclude-path-regex=${ENDS_THE_CALLER}`],
  [`--include-path-regex=${ENDS_THE_CALLER}`],
];
const CHECKS =
  'not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance';

const env = { ...process.env, SCHEMATHESIS_HOOKS: fileURLToPath(new URL('hooks.py', import.meta.url)) };

const [fixtures, models, mollie, razorpay] = await Promise.all([
  startStandIns(),
  startModels(),
  startMollie(),
  startRazorpay(),
]);
const settingsOf = ({ config, env }) => ({ config, env });
const server = await startServer(
  [proxyOptions(models.url), mollie, razorpay, fixtures.options].map(settingsOf).reduce(merge),
);

async function pass(selection) {
  const account = await signUp(server);
  const known = [];
  for (const [name, make] of Object.entries(ids))
    known.push(`"path.${name}" = ${JSON.stringify(await make(account, server))}`);
  const cwd = tempDir();
  // 502 and 503 are how we say that an outside service refused or is not configured.
  const allowed = '[checks.not_a_server_error]\nexpected-statuses = ["2xx", "3xx", "4xx", "502", "503"]';
  writeFileSync(join(cwd, 'schemathesis.toml'), `[parameters]\n${known.join('\n')}\n${allowed}\n`);
  const options = [
    '--phases=examples,fuzzing',
    '--max-examples=15',
    '--seed=1',
    '--max-redirects=0',
    '--request-timeout=20',
    '--suppress-health-check=all',
    '--warnings=off',
    '--no-shrink',
    `--checks=${CHECKS}`,
  ];
  const signedIn = `--header=Authorization: Bearer ${account.accessToken}`;
  const args = [
    'run',
    `${server.url}/openapi.json`,
    signedIn,
    ...options,
    ...selection,
    ...process.argv.slice(2),
  ];
  const [code] = await once(spawn(process.env.SCHEMATHESIS, args, { cwd, env, stdio: 'inherit' }), 'exit');
  if (code !== 0) process.exitCode = 1;
}

try {
  for (const selection of PASSES) await pass(selection);
} finally {
  await server
    .stop()
    .finally(() => Promise.all([fixtures, models, mollie, razorpay].map((standIn) => standIn.close())));
}
