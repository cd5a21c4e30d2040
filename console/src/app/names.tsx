// The API names agents and people by id. These show what people call them.
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import type { Item } from '../api/client';
import { useAll } from '../api/queries';
import { sentence, shortId } from '../ui/format';
import { Icon } from '../ui/icon';

export const ERASED = '(erased)';

export function useAgents(): Item<'listAgents'>[] {
  return useAll('listAgents', { query: { limit: 100 } }).data ?? [];
}

export function agentOptions(agents: readonly Item<'listAgents'>[]): [string, string][] {
  return agents.map(({ agent_id, name }) => [agent_id, name ?? agent_id]);
}

export function AgentLink({ id }: { id: string }): ReactNode {
  const agent = useAgents().find(({ agent_id }) => agent_id === id);
  return (
    <Link className="name brief" title={agent?.name ?? id} to={`/agents/${id}`}>
      {agent?.name ?? shortId(id)}
    </Link>
  );
}

export function Person({ id }: { id: string }): ReactNode {
  const member = useAll('listMembers', { query: { limit: 100 } }).data?.find(({ user_id }) => user_id === id);
  return <span title={id}>{member?.display_name || member?.email || `User ${shortId(id)}`}</span>;
}

function KeyName({ id }: { id: string }): ReactNode {
  const key = useAll('listApiKeys', { query: { limit: 100 } }).data?.find((each) => each.id === id);
  return (
    <span className="key-name brief" title={`API key ${key?.name ?? id}`}>
      <Icon name="key" />
      <span className="unseen">API key</span> {key?.name ?? shortId(id)}
    </span>
  );
}

export function Actor({ of: { type, id } }: { of: { type: string; id: string | null } }): ReactNode {
  if (id && type === 'user') return <Person id={id} />;
  if (id && type === 'agent') return <AgentLink id={id} />;
  if (id && type === 'api_key') return <KeyName id={id} />;
  return (
    <span className="muted" title={id ?? undefined}>
      {sentence(type)}
    </span>
  );
}
