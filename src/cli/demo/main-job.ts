import { randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { Altered, parseVerifierKey } from '../../proofs/checkpoint.js';
import { verifyExport } from '../../proofs/verify-export.js';
import type { Tour } from './tour.js';

export interface DemoAccount {
  readonly email: string;
  readonly password: string;
  readonly accessToken: string;
  readonly apiKey: string;
  readonly agentId: string;
}

async function setUp(tour: Tour): Promise<DemoAccount> {
  tour.step('Register, and create an API key');
  const [email, password] = ['demo@example.com', randomBytes(12).toString('base64url')];
  const registered = await tour.call('POST', '/api/auth/register', {
    body: { email, password, tenantName: 'Demo' },
  });
  const accessToken = registered.field('accessToken');
  const apiKey = (
    await tour.call('POST', '/v1/account/keys', { bearer: accessToken, body: { name: 'demo' } })
  ).field('key');

  tour.step('Create an agent, and a policy that denies secrets.*');
  const agent = await tour.call('POST', '/v1/agents', { bearer: apiKey, body: { name: 'order-processor' } });
  const rules = [{ action: 'deny', scope_pattern: 'secrets.*' }];
  await tour.call('POST', '/v1/policies', { bearer: apiKey, body: { name: 'no-secrets', rules } });
  return { email, password, accessToken, apiKey, agentId: agent.field('agent_id') };
}

async function useToken(tour: Tour, { apiKey: bearer, agentId }: DemoAccount): Promise<void> {
  tour.step('Ask for a scope that the policy denies');
  const denied = await tour.call('POST', '/v1/tokens', {
    bearer,
    body: { agent_id: agentId, scope: ['secrets.read'] },
    expect: 403,
  });
  tour.note(denied.field('detail'));

  tour.step('Issue a token, and have it verified');
  const body = { agent_id: agentId, scope: ['orders.read'], intent: 'Process order 4892' };
  const issued = await tour.call('POST', '/v1/tokens', { bearer, body });
  const check = { body: { token: issued.field('token'), required_scope: 'orders.read' } };
  tour.note(`valid, for ${(await tour.call('POST', '/v1/tokens/verify', check)).field('agent_id')}`);

  tour.step('Revoke it, and see it refused');
  await tour.call('POST', `/v1/tokens/${issued.field('token_id')}/revoke`, { bearer });
  tour.note((await tour.call('POST', '/v1/tokens/verify', check)).field('reason'));
}

async function proveHistory(tour: Tour, { apiKey: bearer }: DemoAccount): Promise<void> {
  tour.step('Export the audit log, and verify it offline');
  const { text } = await tour.call('GET', '/v1/audit/export?format=json&hours=all&show_all=true', { bearer });
  const key = parseVerifierKey((await tour.call('GET', '/.well-known/audit-key')).text);
  const verify = (json: string): ReturnType<typeof verifyExport> =>
    verifyExport(Readable.from([Buffer.from(json)]), key);
  tour.note(`Valid: ${(await verify(text)).checkpoint.size} entries`);

  tour.step('Change one digit in a copy, and verify that');
  const failure = await verify(text.replace('order 4892', 'order 4893')).catch((error: unknown) => error);
  if (!(failure instanceof Altered)) throw new Error('the altered copy was not noticed');
  tour.note(`Altered: ${failure.message}`);
}

export async function showMainJob(tour: Tour): Promise<DemoAccount> {
  const account = await setUp(tour);
  await useToken(tour, account);
  await proveHistory(tour, account);
  return account;
}
