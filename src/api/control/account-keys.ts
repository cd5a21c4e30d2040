import { z } from 'zod';
import { iso } from '../../base/clock.js';
import { SCOPES } from '../../commands/access/scopes.js';
import { createApiKey, deleteApiKey } from '../../commands/api-key/decide.js';
import { LIVE_KEY_PREFIX, newKeySecret } from '../../commands/api-key/secret.js';
import { ApiKeys } from '../../commands/api-key/state.js';
import { ApiKeyCreated } from '../../events/api-key.js';
import { apiKeys, apiKeysByKind } from '../../projections/api-keys.js';
import { member } from '../core/access.js';
import { nameText, offsetPaging, personalText, timestamp } from '../core/fields.js';
import { type Route, route } from '../core/route.js';
import { listFrom, listOf } from './list.js';

const tag = 'API keys';

const keyInfo = z.object({
  key_id: z.string(),
  name: personalText,
  prefix: z.string(),
  scopes: z.array(z.string()),
  created_by: z.string(),
  created_at: timestamp,
});

export const accountKeyRoutes: Route[] = [
  route({
    method: 'POST',
    path: '/v1/account/keys',
    id: 'createAccountKey',
    tag,
    summary: 'Create an API key',
    description: 'The key is shown once. Without `scopes` it gets those of its creator.',
    access: member('api_keys:write'),
    body: z.strictObject({ name: nameText, scopes: z.array(z.enum(SCOPES)).min(1).max(100).optional() }),
    invalidBodyStatus: 422,
    example: { body: { name: 'ci-deploy' } },
    status: 201,
    reply: keyInfo.extend({ key: z.string() }),
    async handle({ ctx, caller, body }) {
      const key = newKeySecret(ctx, LIVE_KEY_PREFIX);
      const { events } = await ctx.execute(ApiKeys, key.id, (_none, now) =>
        createApiKey(caller, key, body, now),
      );
      const { data, at } = ApiKeyCreated.foundIn(events);
      return {
        key_id: key.id,
        name: body.name,
        key: key.secret,
        prefix: key.prefix,
        scopes: data.scopes,
        created_by: caller.userId,
        created_at: iso(at),
      };
    },
  }),
  route({
    method: 'GET',
    path: '/v1/account/keys',
    id: 'listAccountKeys',
    tag,
    summary: 'List API keys, newest first',
    access: member('api_keys:read'),
    query: z.object(offsetPaging),
    reply: listOf(keyInfo),
    async handle({ ctx, reads, caller, query }) {
      const view = await reads.fresh(apiKeys);
      const page = await view.page(apiKeysByKind, {
        where: { workspace: caller.workspaceId, kind: 'management' },
        descending: true,
        ...query,
      });
      return listFrom(page, async ({ id, name, prefix, scopes, userId, createdAt }) => ({
        key_id: id,
        name: await ctx.open(name),
        prefix,
        scopes,
        created_by: userId,
        created_at: iso(createdAt),
      }));
    },
  }),
  route({
    method: 'DELETE',
    path: '/v1/account/keys/{key_id}',
    id: 'deleteAccountKey',
    tag,
    summary: 'Delete an API key for good',
    access: member('api_keys:write'),
    reply: z.object({ key_id: z.string(), deleted: z.boolean() }),
    async handle({ ctx, caller, params }) {
      await ctx.execute(ApiKeys, params.key_id, (key) => deleteApiKey(key, caller));
      return { key_id: params.key_id, deleted: true };
    },
  }),
];
