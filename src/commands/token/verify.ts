import { Agents } from '../agent/state.js';
import type { Context } from '../core/context.js';
import { findToken } from './format.js';
import type { Token } from './state.js';

export interface Requirements {
  readonly scope?: string;
  readonly targetService?: string;
}

export type Verification =
  { readonly valid: true; readonly token: Token } | { readonly valid: false; readonly reason: string };

const invalid = (reason: string): Verification => ({ valid: false, reason });

export async function verifyToken(
  ctx: Context,
  text: string,
  { scope, targetService }: Requirements,
): Promise<Verification> {
  const token = await findToken(ctx, text);
  if (!token) return invalid('Token is not valid');
  if (token.revoked) return invalid('Token has been revoked');
  if (token.expiresAt <= ctx.now()) return invalid('Token has expired');
  const agent = await ctx.load(Agents, token.agentId);
  if (agent?.status !== 'active')
    return invalid(agent?.status === 'paused' ? 'Agent is paused' : 'Agent has been revoked');
  if (scope !== undefined && !token.scope.includes(scope)) return invalid('Token lacks the required scope');
  if (targetService !== undefined && targetService !== token.targetService) {
    return invalid('Token is not for this target service');
  }
  return { valid: true, token };
}
