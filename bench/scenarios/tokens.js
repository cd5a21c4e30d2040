import assert from 'node:assert/strict';
import { ok } from '../../test/support/client.js';
import { load } from '../harness/load.js';
import { compare, quick, report, summary, times } from '../harness/measure.js';
import { startKeyledger, startPeer } from '../harness/processes.js';
import { issueTarget, issueTokens, tokenWorkspace, verifyTarget } from '../harness/tokens.js';

const LIVE_TOKENS = quick ? 500 : 10_000;
const headers = {
  authorization: `Basic ${btoa('bench:bench-secret')}`,
  'content-type': 'application/x-www-form-urlencoded',
};
const grant = (resource) => `grant_type=client_credentials&scope=orders.read&resource=${resource}`;

export async function run() {
  const [server, peer] = await Promise.all([startKeyledger(), startPeer('oidc-provider.js')]);
  const account = await tokenWorkspace(server);
  const verifying = verifyTarget(server, await issueTokens(account, LIVE_TOKENS));
  const opaque = await times(LIVE_TOKENS, async () => {
    const reply = await fetch(`${peer.url}/token`, { method: 'POST', headers, body: grant('urn:opaque') });
    return (await reply.json()).access_token;
  });

  const first = await load(verifying, 1);
  assert.ok(quick || first.rate < LIVE_TOKENS, 'wrk got round the list, so some tokens were not new');
  report('Verify a token for the first time', first.rate, 'a second', { detail: summary(first) });
  await load(verifying, quick ? 1 : 4);

  const delegate = async (token) =>
    (await ok(server.as(token).post('/v1/tokens/delegate', { scope: ['orders.read'] }))).token;
  const plain = await issueTokens(account, LIVE_TOKENS / 10);
  const deep = await times(plain.length, (index) => delegate(plain[index]).then(delegate).then(delegate));
  await compare(
    'Verify a token three levels deep, against a plain one',
    verifyTarget(server, deep),
    verifyTarget(server, plain),
    { atLeast: 0.8 },
  );

  const requests = opaque.map((token) => ({ path: '/token/introspection', headers, body: `token=${token}` }));
  await compare(
    'Verify, against oidc-provider introspection',
    verifying,
    { server: peer, requests, contains: '"active":true' },
    { atLeast: 1.5 },
  );

  // The first request says what the peer's does: a scope and a target. The second adds free text, which is sealed.
  const { intent, ...asked } = { ...account.asked, target_service: 'shop' };
  const issuing = {
    server: peer,
    requests: [{ path: '/token', headers, body: grant('urn:jwt') }],
    contains: '"access_token":"ey',
  };
  await compare(
    'Issue, durable and audited, against oidc-provider issue',
    issueTarget(server, { ...account, asked }),
    issuing,
    { atLeast: 1 },
  );
  await compare(
    'The same with an `intent`',
    issueTarget(server, { ...account, asked: { ...asked, intent } }),
    issuing,
  );
}
