import type { z } from 'zod';
import { Refusal } from '../../base/errors.js';
import { owned } from '../../base/ownership.js';
import {
  AgentPaused,
  AgentRegistered,
  AgentResumed,
  AgentRevoked,
  type AgentStatus,
  AgentUpdated,
  type agentProfileSchema,
} from '../../events/agent.js';
import type { Draft } from '../../events/core/define.js';
import type { Decision } from '../core/aggregate.js';
import type { Agent } from './state.js';

type Profile = z.infer<typeof agentProfileSchema>;

export interface NewAgent extends Profile {
  readonly agent_id: string;
  readonly public_key: string;
  readonly name: string;
}

export interface AgentChanges extends Profile {
  readonly name?: string;
  readonly status?: AgentStatus;
}

const STATUS_EVENTS = { active: AgentResumed, paused: AgentPaused, revoked: AgentRevoked };

export function registerAgent(workspace: string, agent: NewAgent): Decision {
  return [AgentRegistered.of(workspace, agent)];
}

export function changeAgent(
  state: Agent | undefined,
  workspace: string,
  { status, ...profile }: AgentChanges,
): Decision {
  const agent = owned(state, workspace, 'Agent');
  const events: Draft[] = [];
  if (Object.values(profile).some((value) => value !== undefined)) {
    events.push(AgentUpdated.of(workspace, { agent_id: agent.id, ...profile }));
  }
  if (status && status !== agent.status)
    events.push(STATUS_EVENTS[status].of(workspace, { agent_id: agent.id }));
  if (events.length > 0 && agent.status === 'revoked') {
    throw new Refusal('conflict', 'agent_revoked', 'A revoked agent cannot be changed');
  }
  return events;
}
