import { z } from 'zod';
import { iso } from '../../base/clock.js';
import { issueToken } from '../../commands/token/issue.js';
import { revokeToken } from '../../commands/token/revoke.js';
import { Tokens } from '../../commands/token/state.js';
import { member } from '../core/access.js';
import { longText, nameText, orAbsent, shortText, timestamp } from '../core/fields.js';
import { Reply, type Route, route } from '../core/route.js';
import { scopeList } from './scope-fields.js';

const tag = 'Tokens';

const issued = z.object({
  token: z.string(),
  token_id: z.string(),
  expires_at: timestamp,
  scope: z.array(z.string()).readonly(),
});

const pending = z.object({
  status: z.literal('pending_approval'),
  approval_id: z.string(),
  expires_at: timestamp,
});

export const tokenRoutes: Route[] = [
  route({
    method: 'POST',
    path: '/v1/tokens',
    id: 'issueToken',
    tag,
    summary: 'Issue a token for one task',
    description:
      'A policy can deny it (403), throttle it (429) or hold it for approval (202). Once approved, the same request with `approval_id` collects the token, once.',
    access: member('tokens:issue'),
    body: z.strictObject({
      agent_id: shortText,
      scope: scopeList,
      ttl: z.int().min(1).max(86_400).default(300).describe('Seconds'),
      target_service: orAbsent(nameText),
      intent: orAbsent(longText),
      approval_id: orAbsent(shortText),
    }),
    invalidBodyStatus: 422,
    example: { body: { agent_id: 'ag_agent_…', scope: ['orders.read'], intent: 'Process order 4892' } },
    status: 201,
    reply: issued,
    otherReplies: [{ status: 202, description: 'A person must approve it first', schema: pending }],
    async handle({ ctx, caller, body: { approval_id: approvalId, ...asked } }) {
      const result = await issueToken(ctx, {
        workspace: caller.workspaceId,
        credentialId: caller.credential.id,
        asked,
        approvalId,
      });
      if (result.status === 'pending_approval') {
        const { id, expiresAt } = result.approval;
        return new Reply(202, { status: result.status, approval_id: id, expires_at: iso(expiresAt) });
      }
      const { id, expiresAt, scope } = result.token;
      return { token: result.text, token_id: id, expires_at: iso(expiresAt), scope };
    },
  }),
  route({
    method: 'POST',
    path: '/v1/tokens/{token_id}/revoke',
    id: 'revokeToken',
    tag,
    summary: 'Revoke a token',
    access: member('tokens:revoke'),
    body: z.strictObject({ reason: orAbsent(longText) }),
    invalidBodyStatus: 422,
    reply: z.object({ token_id: z.string(), revoked: z.boolean() }),
    async handle({ ctx, caller, params, body }) {
      await ctx.execute(Tokens, params.token_id, (token) =>
        revokeToken(token, caller.workspaceId, body.reason),
      );
      return { token_id: params.token_id, revoked: true };
    },
  }),
];
