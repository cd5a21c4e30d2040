import { iso } from '../../base/clock.js';
import { Refusal } from '../../base/errors.js';
import { digestOf } from '../../crypto/digest.js';
import { SignInStarted } from '../../events/sign-in.js';
import type { Context } from '../core/context.js';
import { findUserByEmail, finishRegistration } from '../user/register.js';
import type { User } from '../user/state.js';
import { Workspaces } from '../workspace/state.js';
import { ACCESS_AUDIENCE, accessTokens } from './access-token.js';
import { SIGN_IN_ID, SignIns } from './state.js';

export interface Lifetimes {
  readonly accessMs: number;
  readonly refreshMs: number;
}

export interface Session {
  readonly workspaceId: string;
  readonly accessToken: string;
  readonly accessExpiresAt: number;
  readonly refreshToken: string;
  readonly refreshExpiresAt: number;
}

/** An unknown address gets the same answer as a wrong password, after the same work. */
export async function checkPassword(ctx: Context, email: string, password: string): Promise<User> {
  const user = await findUserByEmail(ctx, email);
  const matches = await ctx.core.passwords.matches(await ctx.open(user?.passwordHash), password);
  if (!user || !matches)
    throw new Refusal('unauthenticated', 'invalid_credentials', 'Wrong e-mail address or password');
  await finishRegistration(ctx, user);
  return user;
}

export async function startSignIn(
  ctx: Context,
  user: User,
  { accessMs, refreshMs }: Lifetimes,
): Promise<Session> {
  const workspaceId = user.firstWorkspace.id;
  const membership = (await ctx.load(Workspaces, workspaceId))?.members.get(user.id);
  if (!membership) throw new Refusal('forbidden', 'no_workspace', 'This account belongs to no workspace');
  const id = ctx.newId(SIGN_IN_ID);
  // The id travels in the token, so that the token finds its stream.
  const refreshToken = id + ctx.randomBytes(32).toString('base64url');
  const { events } = await ctx.as({ type: 'user', id: user.id }).execute(SignIns, id, (_none, now) => [
    SignInStarted.of(workspaceId, {
      sign_in_id: id,
      user_id: user.id,
      expires_at: iso(now + refreshMs),
      refresh_digest: digestOf(refreshToken),
    }),
  ]);
  const { at } = SignInStarted.foundIn(events);
  const accessExpiresAt = Math.floor((at + accessMs) / 1000) * 1000;
  const claims = {
    aud: ACCESS_AUDIENCE,
    sub: user.id,
    sid: id,
    wid: workspaceId,
    mid: membership.id,
  } as const;
  const accessToken = await accessTokens.sign(ctx, claims, at, accessExpiresAt);
  return { workspaceId, accessToken, accessExpiresAt, refreshToken, refreshExpiresAt: at + refreshMs };
}
