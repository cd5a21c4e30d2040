// The token work that several scenarios share.
import { signUp } from '../../test/support/accounts.js';
import { newAgent, newPolicy, newToken } from '../../test/support/agents.js';
import { ok } from '../../test/support/client.js';
import { times } from './measure.js';

/** A workspace with an agent and a policy to judge its requests. */
export async function tokenWorkspace(server) {
  const account = await signUp(server);
  await newPolicy(account, [
    { action: 'deny', scope_pattern: 'secrets.*' },
    { action: 'allow', scope_pattern: 'orders.*' },
  ]);
  const asked = {
    agent_id: await newAgent(account),
    scope: ['orders.read'],
    ttl: 3600,
    intent: 'Process order 4892',
  };
  return { ...account, asked };
}

export function issueTarget(server, { key, asked, api }) {
  return {
    server,
    requests: [{ path: '/v1/tokens', headers: { authorization: `Bearer ${key}` }, body: asked }],
    status: 201,
    contains: '"ag_tok_',
    catchUp: () => ok(api.get('/v1/audit/checkpoint')),
  };
}

export function issueTokens(account, count) {
  return times(count, async () => (await newToken(account, account.asked)).token);
}

export function verifyTarget(server, tokens) {
  const requests = tokens.map((token) => ({
    path: '/v1/tokens/verify',
    body: { token, required_scope: 'orders.read' },
  }));
  return { server, requests, contains: '"valid":true' };
}
