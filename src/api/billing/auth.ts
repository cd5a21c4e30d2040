import { z } from 'zod';
import { DAY_MS, iso, MINUTE_MS } from '../../base/clock.js';
import { unauthenticated } from '../../base/errors.js';
import type { Context } from '../../commands/core/context.js';
import { checkPassword, type Session, startSignIn } from '../../commands/sign-in/start.js';
import { register } from '../../commands/user/register.js';
import { Users } from '../../commands/user/state.js';
import { Workspaces } from '../../commands/workspace/state.js';
import { roleSchema } from '../../events/member.js';
import { anyone, member } from '../core/access.js';
import { emailAddress, nameText, personalText, timestamp } from '../core/fields.js';
import { type Route, route } from '../core/route.js';

const tag = 'Accounts';
const lifetimes = { accessMs: 30 * MINUTE_MS, refreshMs: 30 * DAY_MS };
const example = { email: 'you@example.com', password: 'a long passphrase' };

const tokens = z.object({
  accessToken: z.string(),
  accessExpiresAt: timestamp,
  refreshToken: z.string(),
  refreshExpiresAt: timestamp,
});

const identity = z.object({
  user: z.object({
    id: z.string(),
    email: personalText,
    name: personalText,
    role: roleSchema,
    createdAt: timestamp,
  }),
  tenant: z.object({ id: z.string(), name: personalText, createdAt: timestamp }),
});

function presentTokens({
  accessToken,
  accessExpiresAt,
  refreshToken,
  refreshExpiresAt,
}: Session): z.infer<typeof tokens> {
  return {
    accessToken,
    accessExpiresAt: iso(accessExpiresAt),
    refreshToken,
    refreshExpiresAt: iso(refreshExpiresAt),
  };
}

async function presentIdentity(
  ctx: Context,
  userId: string,
  workspaceId: string,
): Promise<z.infer<typeof identity>> {
  const [user, workspace] = await Promise.all([ctx.load(Users, userId), ctx.load(Workspaces, workspaceId)]);
  const role = workspace?.members.get(userId)?.role;
  if (user.status !== 'active' || !workspace || !role) throw unauthenticated();
  return {
    user: {
      id: userId,
      email: await ctx.open(user.email),
      name: await ctx.open(user.name),
      role,
      createdAt: iso(user.createdAt),
    },
    tenant: { id: workspaceId, name: await ctx.open(workspace.name), createdAt: iso(workspace.createdAt) },
  };
}

export const billingAuthRoutes: Route[] = [
  route({
    method: 'POST',
    path: '/api/auth/register',
    id: 'register',
    tag,
    summary: 'Create an account and its workspace, and sign in',
    access: anyone,
    rateLimit: { name: 'register', limit: 10, windowSeconds: 3600 },
    body: z.strictObject({
      email: emailAddress,
      password: z.string().min(8).max(256),
      tenantName: nameText,
      name: nameText.optional(),
    }),
    example: { body: { ...example, tenantName: 'Acme' } },
    status: 201,
    reply: tokens.extend(identity.shape),
    async handle({ ctx, body: { tenantName, ...person } }) {
      const user = await register(ctx, { ...person, workspaceName: tenantName });
      const session = await startSignIn(ctx, user, lifetimes);
      return { ...presentTokens(session), ...(await presentIdentity(ctx, user.id, session.workspaceId)) };
    },
  }),
  route({
    method: 'POST',
    path: '/api/auth/login',
    id: 'login',
    tag,
    summary: 'Sign in',
    access: anyone,
    rateLimit: { name: 'login', limit: 30, windowSeconds: 3600 },
    body: z.strictObject({ email: emailAddress, password: z.string().max(256) }),
    example: { body: example },
    reply: tokens,
    handle: async ({ ctx, body }) =>
      presentTokens(await startSignIn(ctx, await checkPassword(ctx, body.email, body.password), lifetimes)),
  }),
  route({
    method: 'GET',
    path: '/api/auth/me',
    id: 'getAccount',
    tag,
    summary: 'The caller and their workspace',
    access: member(),
    reply: identity,
    handle: ({ ctx, caller }) => presentIdentity(ctx, caller.userId, caller.workspaceId),
  }),
];
