import type { ReactNode } from 'react';
import { api } from '../api/client';
import { useAll } from '../api/queries';
import { AgentLink, agentOptions, useAgents } from '../app/names';
import { useViewer } from '../app/viewer';
import { Confirm, FormDialog } from '../ui/dialog';
import { Time, Titled } from '../ui/display';
import { Field, Select } from '../ui/fields';
import type { Values } from '../ui/form';
import { Card } from '../ui/layout';
import { showOnce } from '../ui/secret';
import { Empty, Loaded } from '../ui/states';
import { Table } from '../ui/table';
import type { Agent } from './agents/agent-fields';

const LIFETIMES = [
  ['', 'Never'],
  ['7', 'In 7 days'],
  ['30', 'In 30 days'],
  ['90', 'In 90 days'],
  ['365', 'In a year'],
] as const;

export function ExpiryField(): ReactNode {
  return <Select label="Expires" name="days" optional="filter" options={LIFETIMES} />;
}

export function expiryIn(form: Values): string | undefined {
  const days = form.number('days');
  return days === undefined ? undefined : new Date(Date.now() + days * 86_400_000).toISOString();
}

function NewProxyKey({ agent }: { agent?: Agent }): ReactNode {
  const { instance } = useViewer();
  const agents = agentOptions(useAgents().filter(({ status }) => status !== 'revoked'));
  async function create(form: Values): Promise<void> {
    const agentId = agent?.id ?? form.optional('agent');
    const { secretKey } = await api.call('createProxyKey', {
      body: { name: form.text('name'), scope: agentId ? 'agent' : 'org', agentId, expiresAt: expiryIn(form) },
    });
    showOnce({
      name: 'proxy key',
      value: secretKey,
      note: `Use it in place of the provider’s key, with a base URL such as ${instance.public_url}/proxy/openai/v1`,
    });
  }
  return (
    <FormDialog
      label="New proxy key"
      kind={agent && 'primary'}
      icon="plus"
      submit="Create key"
      onSubmit={create}
    >
      <Field label="Name" name="name" />
      {!agent && (
        <Select
          label="For"
          name="agent"
          optional="filter"
          options={[...agents, ['', 'Any agent, named in X-Agent-Id']]}
        />
      )}
      <ExpiryField />
    </FormDialog>
  );
}

/** The workspace's `ks_` keys, or those that work for one agent. */
export function ProxyKeys({ agent }: { agent?: Agent }): ReactNode {
  const { can } = useViewer();
  const keys = useAll('listProxyKeys', { query: { limit: 100 } });
  const mayChange = can('providers:write');
  return (
    <Card
      title="Proxy keys"
      note="Agents call providers with these. They work nowhere else."
      actions={mayChange && agent?.status !== 'revoked' && <NewProxyKey agent={agent} />}
    >
      <Loaded query={keys}>
        {(all) => (
          <Table
            label="Proxy keys in use"
            keyOf={({ id }) => id}
            empty={<Empty icon="key" title="No proxy keys" />}
            rows={all.filter(
              ({ scope, agentId, projectId }) =>
                !agent ||
                scope === 'org' ||
                (scope === 'agent' ? agentId === agent.id : projectId === agent.projectId),
            )}
            columns={{
              Key: (key) => <Titled note={<code>{key.keyPrefix}…</code>}>{key.name}</Titled>,
              For: ({ agentId, scope }) =>
                agentId ? <AgentLink id={agentId} /> : scope === 'org' ? 'Any agent' : 'A project’s agents',
              'Last used': (key) => <Time at={key.lastUsedAt} absent="Never" />,
              Expiry: (key) => <Time at={key.expiresAt} absent="None" />,
            }}
            actions={
              mayChange &&
              (({ id, name }) => (
                <Confirm
                  compact
                  label="Revoke"
                  title={`Revoke ${name}?`}
                  warning="Calls with this key are refused from now on."
                  onSubmit={() => api.call('revokeProxyKey', { params: { proxy_key_id: id } })}
                />
              ))
            }
          />
        )}
      </Loaded>
    </Card>
  );
}
