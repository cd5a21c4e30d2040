// What `demo --serve` sets up, all through the public API.
import type { Keyledger } from '../../client/client.js';
import type { Body } from '../../client/operations.js';

export interface SampleAgent {
  readonly id: string;
  readonly name: string;
  readonly model: string;
  readonly proxyKey: string;
  /** How busy it is beside the others. */
  readonly weight: number;
}

const AGENTS = [
  {
    name: 'support-triage',
    description: 'Sorts and answers incoming tickets',
    budget: 20,
    model: 'sample-small',
    weight: 2.4,
  },
  {
    name: 'supplier-research',
    description: 'Compares suppliers, with sub-agents',
    budget: 40,
    model: 'sample-large',
    weight: 1.3,
  },
  {
    name: 'invoice-reconciler',
    description: 'Matches invoices to payments',
    budget: 15,
    model: 'sample-large',
    weight: 0.8,
  },
  {
    name: 'release-notes',
    description: 'Drafts notes from merged changes',
    budget: 5,
    model: 'sample-small',
    weight: 0.7,
  },
  {
    name: 'lead-enricher',
    description: 'Fills in missing company details',
    budget: 10,
    model: 'sample-small',
    weight: 0.5,
  },
];

const POLICIES: readonly Body<'createPolicy'>[] = [
  {
    name: 'No secrets',
    description: 'Agents never read or change secrets',
    priority: 100,
    rules: [{ action: 'deny', scope_pattern: 'secrets.*' }],
  },
  {
    name: 'Money needs a person',
    description: 'A reviewer approves anything that moves money',
    priority: 50,
    rules: [
      { action: 'require_approval', scope_pattern: 'payments.*' },
      { action: 'require_approval', scope_pattern: 'orders.refund' },
    ],
  },
  {
    name: 'Go easy on the CRM',
    priority: 10,
    rules: [{ action: 'throttle', scope_pattern: 'crm.*', limit: 30, window_seconds: 60 }],
  },
];

export const COLLEAGUES = ['reviewer', 'member'] as const;

async function addAgent(
  owner: Keyledger,
  { name, description, budget, model, weight }: (typeof AGENTS)[number],
): Promise<SampleAgent> {
  const { agent } = await owner.call('createVaultAgent', {
    body: { name, description, budgetCentsMonthly: 100 * budget, rpmLimit: 120 },
  });
  const agentId = agent.id;
  await owner.call('createProviderAccount', { body: { agentId, providerSlug: 'openai', mode: 'managed' } });
  await owner.call('createProviderAccount', {
    body: {
      agentId,
      providerSlug: 'resend',
      credentials: { apiKey: 'sample' },
      allowedMethods: ['POST'],
      allowedPaths: ['/emails'],
    },
  });
  const { secretKey } = await owner.call('createProxyKey', {
    body: { name: `${name} in production`, agentId },
  });
  return { id: agentId, name, model, weight, proxyKey: secretKey };
}

async function addPeople(
  owner: Keyledger,
  params: { workspace_id: string },
  password: string,
): Promise<void> {
  const guest = owner.as(undefined);
  for (const role of COLLEAGUES) {
    const { invitation_token: token } = await owner.call('createInvitation', {
      params,
      body: { email: `${role}@example.com`, role },
    });
    await guest.call('acceptTeamInvite', { body: { token, password, name: `Demo ${role}` } });
  }
  await guest.call('register', {
    body: { email: 'neighbour@example.com', password, tenantName: 'Another tenant' },
  });
}

/** `founder` is an operator with no workspace. Gives an API key for the new one. */
export async function foundSampleWorkspace(
  founder: Keyledger,
  password: string,
): Promise<{ apiKey: string; workspaceId: string; agents: SampleAgent[] }> {
  await founder.call('updateProfile', { body: { display_name: 'Demo owner' } });
  const params = {
    workspace_id: (await founder.call('createWorkspace', { body: { name: 'Example Shop' } })).id,
  };
  const owner = founder.as((await founder.call('switchWorkspace', { params })).access_token);
  await owner.call('setWorkspacePlan', { params, body: { plan: 'pro', reason: 'Demo' } });
  await owner.call('grantCredit', { params, body: { amount: '200', reason: 'Welcome credit' } });
  await owner.call('updateWorkspace', { params, body: { usage_limit_monthly: 80 } });
  await addPeople(owner, params, password);
  for (const body of POLICIES) await owner.call('createPolicy', { body });
  const agents = [];
  for (const agent of AGENTS) agents.push(await addAgent(owner, agent));
  await owner.call('createApiKey', { body: { name: 'Reporting', scopes: ['audit:read', 'usage:read'] } });
  const { api_key: apiKey } = await owner.call('createApiKey', { body: { name: 'Orchestrator' } });
  return { apiKey, workspaceId: params.workspace_id, agents };
}
