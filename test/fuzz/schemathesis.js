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
import { ok } from '../support/client.js';
import { newOperator } from '../support/operator.js';
import { proxyOptions } from '../support/proxy.js';
import { startServer } from '../support/server.js';
import { tempDir } from '../support/temp.js';

assert.deepEqual(Object.keys(networkInterfaces()), ['lo'], 'run this through run.sh');

const OPERATORS = '^/v1/admin/';
/** These end the credential that the rest of a run needs, so each has a run of its own. */
const LEAVING = ['eraseAccount', 'eraseSelf', 'endSignIn', 'appLogout'];
const staying = [`--exclude-path-regex=${OPERATORS}`, ...LEAVING.map((id) => `--exclude-operation-id=${id}`)];
/** For each pass, the selection of each of its runs. */
const PASSES = {
  reads: [['--include-method=GET', ...staying]],
  writes: [['--exclude-method=GET', '--exclude-method=DELETE', ...staying]],
  deletes: [['--include-method=DELETE', ...staying]],
  operator: [[`--include-path-regex=${OPERATORS}`]],
  leaving: LEAVING.map((id) => [`--include-operation-id=${id}`]),
};
const chosen = process.env.FUZZ_PASSES?.split(',') ?? Object.keys(PASSES);
for (const name of chosen) assert.ok(PASSES[name], `FUZZ_PASSES takes ${Object.keys(PASSES).join(', ')}`);
/** Made-up values of these in a query or a body would get little but 404. */
const REQUIRED_IDS = ['agent_id', 'project_id'];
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

async function run(passName, selection) {
  const account = await signUp(server);
  const caller = passName === 'operator' ? await newOperator(server) : account;
  const known = [];
  for (const [name, make] of Object.entries(ids)) {
    const id = JSON.stringify(await make(account, server));
    const camelCase = name.replace(/_(.)/g, (_all, letter) => letter.toUpperCase());
    known.push(`"path.${name}" = ${id}`);
    if (REQUIRED_IDS.includes(name))
      for (const field of [name, camelCase])
        known.push(`"query.${field}" = ${id}`, `"body.${field}" = ${id}`);
  }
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
  const signedIn = `--header=Authorization: Bearer ${caller.accessToken}`;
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
  // A run that has signed itself out gets 401 from then on, which breaks no schema.
  if (passName !== 'leaving')
    await ok(caller.person.get(caller === account ? '/v1/agents' : '/v1/admin/lag'));
}

try {
  for (const name of chosen) for (const selection of PASSES[name]) await run(name, selection);
  const requests = server.logs.filter(({ msg }) => msg === 'request');
  const routesOf = (lines) => new Set(lines.map(({ route }) => route)).size;
  const succeeded = requests.filter(({ status }) => status < 300);
  console.log(
    `${requests.length} requests to ${routesOf(requests)} routes; ${routesOf(succeeded)} gave a 2xx.`,
  );
} finally {
  await server
    .stop()
    .finally(() => Promise.all([fixtures, models, mollie, razorpay].map((standIn) => standIn.close())));
}
