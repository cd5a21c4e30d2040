import {
  AgentPaused,
  AgentRegistered,
  AgentResumed,
  AgentRevoked,
  type AgentStatus,
} from '../../events/agent.js';
import type { Aggregate } from '../core/aggregate.js';

export const AGENT_ID = 'ag_agent_';

export interface Agent {
  readonly id: string;
  readonly workspace: string;
  readonly status: AgentStatus;
  /** The `x` of its Ed25519 key. */
  readonly publicKey: string;
}

export const Agents: Aggregate<Agent | undefined> = {
  name: 'agent',
  initial: undefined,
  evolve(agent, event) {
    if (AgentRegistered.is(event)) {
      return {
        id: event.data.agent_id,
        workspace: event.workspace,
        status: 'active',
        publicKey: event.data.public_key,
      };
    }
    if (!agent) return agent;
    if (AgentPaused.is(event)) return { ...agent, status: 'paused' };
    if (AgentResumed.is(event)) return { ...agent, status: 'active' };
    if (AgentRevoked.is(event)) return { ...agent, status: 'revoked' };
    return agent;
  },
};
