import {
  AgentDeleted,
  AgentKeyRotated,
  AgentPaused,
  AgentRegistered,
  AgentResumed,
  AgentRevoked,
  type AgentStatus,
  AgentUpdated,
} from '../events/agent.js';
import type { DataOf } from '../events/core/define.js';
import type { Event } from '../events/core/envelope.js';
import { defaultProjectId } from '../events/project.js';
import type { Batch } from './core/batch.js';
import { on, readModel } from './core/read-model.js';

export interface AgentDoc extends Omit<DataOf<typeof AgentRegistered>, 'agent_id'> {
  readonly id: string;
  readonly workspace: string;
  readonly project_id: string;
  readonly status: AgentStatus;
  readonly createdAt: number;
  readonly updatedAt: number;
}

const model = readModel('agents', 2);

export const agents = model.collection<AgentDoc>('agents');
export const agentsByWorkspace = agents.index('workspace', {
  match: ['workspace'],
  sort: 'id',
  filter: ['status', 'project_id'],
});

function docOf({ data, workspace, at }: Event<DataOf<typeof AgentRegistered>>): AgentDoc {
  const { agent_id: id, ...fields } = data;
  const project_id = fields.project_id ?? defaultProjectId(workspace);
  return { id, workspace, ...fields, project_id, status: 'active', createdAt: at, updatedAt: at };
}

/** The agent that `events` registered. Its private key is shown once, so that reply must wait for no read model. */
export function newAgentIn(events: readonly Event[]): AgentDoc {
  for (const event of events) if (AgentRegistered.is(event)) return docOf(event);
  throw new Error('no agent was registered');
}

function becomes(status: AgentStatus): (event: Event<{ agent_id: string }>, batch: Batch) => Promise<void> {
  return ({ data, at }, batch) => batch.patch(agents, data.agent_id, { status, updatedAt: at });
}

export const agentsProjection = model.project([
  on(AgentRegistered, (event, batch) => batch.put(agents, docOf(event))),
  on(AgentUpdated, ({ data: { agent_id: id, ...fields }, at }, batch) =>
    batch.patch(agents, id, { ...fields, updatedAt: at }),
  ),
  on(AgentKeyRotated, ({ data, at }, batch) =>
    batch.patch(agents, data.agent_id, { public_key: data.public_key, updatedAt: at }),
  ),
  on(AgentDeleted, ({ data }, batch) => batch.remove(agents, data.agent_id)),
  on(AgentPaused, becomes('paused')),
  on(AgentResumed, becomes('active')),
  on(AgentRevoked, becomes('revoked')),
]);
