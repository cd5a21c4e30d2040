import { signUp } from '../../test/support/accounts.js';
import { load } from '../harness/load.js';
import { measure, quick, report, shown, summary } from '../harness/measure.js';
import { startKeyledger } from '../harness/processes.js';
import { issueTokens, tokenWorkspace, verifyTarget } from '../harness/tokens.js';

/** More than the queue for password checks holds, so that some logins are hashed and the rest refused. */
const FLOOD_CONNECTIONS = 256;
const SECONDS = quick ? 1 : 8;

// The per-address limits are off, as they would be no help against a flood from many addresses.
export async function run() {
  const server = await startKeyledger();
  const verifying = verifyTarget(server, await issueTokens(await tokenWorkspace(server), quick ? 200 : 2000));
  const { email } = await signUp(server);
  const flood = {
    server,
    requests: [email, 'nobody@example.test'].map((address) => ({
      path: '/api/auth/login',
      body: { email: address, password: 'a wrong guess' },
    })),
    status: [401, 429],
    connections: FLOOD_CONNECTIONS,
  };

  const [calm] = await measure(verifying);
  const [logins, flooded] = await Promise.all([load(flood, SECONDS + 1), load(verifying, SECONDS)]);
  report('Verify under a flood of logins, against verify alone', flooded.rate / calm.rate, '×', {
    atLeast: 1 / 3,
    detail: `${shown(flooded.rate)}/s, p99 ${shown(flooded.p99Ms)} ms, beside ${shown(logins.rate)} logins/s; alone ${summary(calm)}`,
  });
}
