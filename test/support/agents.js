import { ok } from './client.js';

export async function newAgent({ api }, fields = {}) {
  return (await ok(api.post('/v1/agents', { name: 'worker', ...fields }), 201)).agent_id;
}

/** `{ token, token_id, agent_id, … }`, for a new agent unless `fields` names one. */
export async function newToken(account, fields = {}) {
  const agent_id = fields.agent_id ?? (await newAgent(account));
  return {
    agent_id,
    ...(await ok(account.api.post('/v1/tokens', { agent_id, scope: ['orders.read'], ...fields }), 201)),
  };
}

export async function newPolicy({ api }, rules, fields = {}) {
  return (await ok(api.post('/v1/policies', { name: 'rules', rules, ...fields }), 201)).policy_id;
}

export function verify(server, token, fields = {}) {
  return ok(server.api.post('/v1/tokens/verify', { token, ...fields }), 200);
}
