// What happens in the sample workspace: four weeks of calls, and then a busy present.
import { DAY_MS, HOUR_MS } from '../../base/clock.js';
import type { Keyledger } from '../../client/client.js';
import type { Body, Reply } from '../../client/operations.js';
import type { SampleAgent } from './sample-workspace.js';

export const HISTORY_DAYS = 28;

const SCOPES = ['tickets.read', 'orders.read', 'crm.read', 'orders.write'];

/** From 0 to 1. It looks irregular, and is the same in every run. */
const scatter = (seed: number): number => (Math.abs(Math.sin(seed * 12.9898)) * 43_758.5453) % 1;

/** Failures are part of the sample, so the status is not looked at. */
async function callModel(
  { baseUrl }: Keyledger,
  bearer: string,
  model: string,
  tokens: number,
): Promise<void> {
  const body = {
    model,
    max_completion_tokens: tokens,
    messages: [{ role: 'user', content: 'Sample text. '.repeat(tokens / 4) }],
  };
  const headers = { authorization: `Bearer ${bearer}`, 'content-type': 'application/json' };
  await (
    await fetch(`${baseUrl}/proxy/openai/v1/chat/completions`, {
      method: 'POST',
      headers,
      body: JSON.stringify(body),
    })
  ).arrayBuffer();
}

/** `rewind` sets the instance's clock that many milliseconds back. */
export async function playHistory(
  api: Keyledger,
  agents: readonly SampleAgent[],
  rewind: (ms: number) => void,
): Promise<void> {
  const days = Array.from({ length: HISTORY_DAYS - 1 }, (_none, day) => ({
    agoMs: (HISTORY_DAYS - 1 - day) * DAY_MS,
    load: 2 + day / 12,
  }));
  const hours = [21, 18, 16, 13, 10, 7, 5, 3, 2, 1].map((hour) => ({ agoMs: hour * HOUR_MS, load: 0.45 }));
  for (const [step, { agoMs, load }] of [...days, ...hours].entries()) {
    rewind(agoMs);
    const calls = agents.flatMap(({ proxyKey, model, weight }, index) => {
      const length = Math.round(weight * load * (0.6 + scatter(step * 7 + index)));
      return Array.from({ length }, (_none, call) =>
        callModel(api, proxyKey, model, 1000 + Math.round(3000 * scatter(step + call))),
      );
    });
    await Promise.all(calls);
    const [agent_id = '', scope = ''] = [agents[step % agents.length]?.id, SCOPES[step % SCOPES.length]];
    await api.call('issueToken', {
      body: { agent_id, scope: [scope], intent: `Scheduled job ${1040 + step}` },
    });
  }
  rewind(0);
}

function tokenIn(reply: Reply<'issueToken'>): string {
  if (!('token' in reply)) throw new Error('a sample token was held for approval');
  return reply.token;
}

async function delegate(api: Keyledger, { id, model }: SampleAgent): Promise<void> {
  const scope = ['proxy.openai'];
  const hand = async (parent: string, intent: string, spend_limit: string, ttl = 43_200): Promise<string> => {
    const token = tokenIn(
      await api.as(parent).call('delegateToken', { body: { scope, intent, spend_limit, ttl } }),
    );
    await callModel(api, token, model, 3000);
    return token;
  };
  const body = {
    agent_id: id,
    scope: [...scope, 'orders.read'],
    ttl: 86_400,
    spend_limit: '3.00',
    intent: 'Review this quarter’s suppliers',
  };
  const root = tokenIn(await api.call('issueToken', { body }));
  await hand(await hand(root, 'Collect price lists', '1.00'), 'Read scanned catalogues', '0.50', 21_600);
  await hand(root, 'Check delivery records', '0.75');
}

async function askForApprovals(
  api: Keyledger,
  owner: Keyledger,
  [support, , invoices]: readonly SampleAgent[],
): Promise<void> {
  const requests: Body<'issueToken'>[] = [
    { agent_id: invoices?.id ?? '', scope: ['payments.send'], intent: 'Pay invoice 7731 a second time' },
    {
      agent_id: support?.id ?? '',
      scope: ['orders.refund'],
      intent: 'Refund order 4892, which arrived damaged',
      ttl: 600,
    },
    {
      agent_id: invoices?.id ?? '',
      scope: ['payments.send', 'orders.read'],
      intent: 'Pay invoice 7748 for packaging',
      spend_limit: '2.00',
    },
    {
      agent_id: support?.id ?? '',
      scope: ['payments.read'],
      intent: 'Find out why order 5120 was charged twice',
    },
  ];
  for (const [index, body] of requests.entries()) {
    const reply = await api.call('issueToken', { body });
    if (index > 0 || !('approval_id' in reply)) continue;
    await owner.call('denyApproval', {
      params: { approval_id: reply.approval_id },
      body: { reason: 'It is paid already' },
    });
  }
}

/** `api` holds an API key, and `owner` a sign-in. */
export async function playPresent(
  api: Keyledger,
  owner: Keyledger,
  { agents, workspaceId }: { agents: readonly SampleAgent[]; workspaceId: string },
  servicesUrl: string,
): Promise<void> {
  await api.call('createWebhook', {
    body: { url: `${servicesUrl}/hooks/chat`, description: 'Team chat', events: ['approval.*', 'token.*'] },
  });
  await api.call('createWebhook', {
    body: { url: `${servicesUrl}/hooks/pager`, description: 'Pager, which is down', events: ['approval.*'] },
  });
  await api.call('addDomain', { body: { domain: 'shop.example.com' } });
  await owner.call('createInvitation', {
    params: { workspace_id: workspaceId },
    body: { email: 'auditor@example.com', role: 'reviewer' },
  });
  for (const [platform, name] of [
    ['macos', 'Front desk'],
    ['linux', 'Warehouse'],
  ] as const) {
    await owner.call('issueLicense', {
      body: { appId: 'stock-assistant', device: { fingerprint: `sample-${platform}`, platform, name } },
    });
  }
  const [support, research, , , enricher] = agents;
  if (!support || !research || !enricher) throw new Error('the sample has too few agents');
  await Promise.all([
    api.call('createResponse', {
      body: {
        model: support.model,
        agent_id: support.id,
        input: 'Draft a reply to a customer whose parcel is late',
      },
    }),
    api.call('createResponse', { body: { model: support.model, input: 'Summarise yesterday’s tickets' } }),
  ]);
  await api.call('createResponse', {
    body: {
      model: research.model,
      agent_id: research.id,
      input: 'Which supplier should we renew with?',
      sub_agent_preference: 'auto',
    },
  });
  await delegate(api, research);
  await api.call('setVaultAgentStatus', { params: { agent_id: enricher.id }, body: { status: 'paused' } });
  await askForApprovals(api, owner, agents);
}
