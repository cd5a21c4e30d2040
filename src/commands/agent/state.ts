import type { z } from 'zod';
import { amountOf } from '../../base/money.js';
import {
  AgentDeleted,
  AgentKeyRotated,
  AgentPaused,
  AgentRegistered,
  AgentResumed,
  AgentRevoked,
  type AgentStatus,
  AgentUpdated,
  type agentLimitsSchema,
} from '../../events/agent.js';
import type { Sealed } from '../../events/core/sealed.js';
import { defaultProjectId } from '../../events/project.js';
import type { Aggregate } from '../core/aggregate.js';

export const AGENT_ID = 'ag_agent_';

/** Null is no limit. */
export interface AgentLimits {
  /** In billionths of the currency. */
  readonly budgetMonthly: bigint | null;
  readonly perMinute: number | null;
  readonly perDay: number | null;
}

export interface Agent {
  readonly id: string;
  readonly workspace: string;
  readonly projectId: string;
  readonly name: Sealed<string>;
  readonly status: AgentStatus;
  /** The `x` of its Ed25519 key. */
  readonly publicKey: string;
  readonly limits: AgentLimits;
  readonly allowedDomains: readonly string[];
}

const NO_LIMITS: AgentLimits = { budgetMonthly: null, perMinute: null, perDay: null };

function withLimits(limits: AgentLimits, changes: z.infer<typeof agentLimitsSchema>): AgentLimits {
  const {
    budget_monthly: budget,
    requests_per_minute: perMinute = limits.perMinute,
    requests_per_day: perDay = limits.perDay,
  } = changes;
  if (budget === undefined) return { ...limits, perMinute, perDay };
  return { budgetMonthly: budget === null ? null : amountOf(budget), perMinute, perDay };
}

export const Agents: Aggregate<Agent | undefined> = {
  name: 'agent',
  initial: undefined,
  evolve(agent, event) {
    if (AgentRegistered.is(event)) {
      const { data, workspace } = event;
      return {
        id: data.agent_id,
        workspace,
        projectId: data.project_id ?? defaultProjectId(workspace),
        name: data.name,
        status: 'active',
        publicKey: data.public_key,
        limits: withLimits(NO_LIMITS, data),
        allowedDomains: data.allowed_domains ?? [],
      };
    }
    if (!agent || AgentDeleted.is(event)) return undefined;
    if (AgentUpdated.is(event)) {
      const { name = agent.name, allowed_domains: allowedDomains = agent.allowedDomains } = event.data;
      return { ...agent, name, allowedDomains, limits: withLimits(agent.limits, event.data) };
    }
    if (AgentKeyRotated.is(event)) return { ...agent, publicKey: event.data.public_key };
    if (AgentPaused.is(event)) return { ...agent, status: 'paused' };
    if (AgentResumed.is(event)) return { ...agent, status: 'active' };
    if (AgentRevoked.is(event)) return { ...agent, status: 'revoked' };
    return agent;
  },
};
