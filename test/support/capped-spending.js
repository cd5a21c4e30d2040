import { newToken } from './agents.js';
import { ok } from './client.js';
import { proxyAgent } from './vault.js';

const scope = ['proxy.openai'];

export function delegateFrom(server, parent, fields) {
  return ok(server.as(parent.token).post('/v1/tokens/delegate', { scope, ...fields }), 201);
}

/** A token that may spend `spend_limit` at the proxy, for a new agent with the other fields. */
export async function cappedToken(account, { spend_limit, dpop_jkt, ...agent }) {
  const { agentId } = await proxyAgent(account, agent);
  return newToken(account, { agent_id: agentId, scope, spend_limit, dpop_jkt, intent: 'Research' });
}
