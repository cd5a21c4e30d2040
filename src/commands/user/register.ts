// Sign-up spans three streams: the address's claim, the user, the workspace. After a crash past the first, the
// next sign-up takes the claim over; past the second, the next sign-in creates the workspace.
import { Refusal } from '../../base/errors.js';
import { INSTANCE } from '../../events/core/envelope.js';
import { RegistrationAbandoned, UserRegistered } from '../../events/user.js';
import { claim, claimId, holderOf } from '../claim.js';
import type { Context } from '../core/context.js';
import { createWorkspace } from '../workspace/create.js';
import { WORKSPACE_ID, Workspaces } from '../workspace/state.js';
import { type User, Users } from './state.js';

export interface Registration {
  readonly email: string;
  readonly password: string;
  readonly name?: string;
  readonly workspaceName: string;
}

function emailClaim(ctx: Context, email: string): string {
  return claimId(ctx, 'email', email.trim().toLowerCase());
}

function emailTaken(): Refusal {
  return new Refusal('conflict', 'email_taken', 'email: an account with this address exists');
}

/** Takes the first place in the user's stream, so that either this or the slow sign-up wins, never both. */
async function abandon(ctx: Context, userId: string): Promise<boolean> {
  const { state } = await ctx.execute(Users, userId, (user) =>
    user.status === 'none' ? [RegistrationAbandoned.of(INSTANCE, { user_id: userId })] : [],
  );
  return state.status === 'abandoned';
}

export async function findUserByEmail(ctx: Context, email: string): Promise<User | undefined> {
  const userId = await holderOf(ctx, emailClaim(ctx, email));
  const user = userId === undefined ? undefined : await ctx.load(Users, userId);
  return user?.status === 'active' ? user : undefined;
}

export async function finishRegistration(ctx: Context, { id: ownerId, firstWorkspace }: User): Promise<void> {
  await ctx
    .as({ type: 'user', id: ownerId })
    .execute(Workspaces, firstWorkspace.id, (workspace) =>
      createWorkspace(workspace, { ...firstWorkspace, ownerId }),
    );
}

export async function register(
  ctx: Context,
  { email, password, name, workspaceName }: Registration,
): Promise<User> {
  const passwordHash = await ctx.core.passwords.hash(password);
  const userId = ctx.newId('');
  const registered = UserRegistered.of(INSTANCE, {
    user_id: userId,
    workspace_id: ctx.newId(WORKSPACE_ID),
    email,
    name,
    workspace_name: workspaceName,
    password_hash: passwordHash,
  });
  if (!(await claim(ctx, emailClaim(ctx, email), userId, (holder) => abandon(ctx, holder))))
    throw emailTaken();
  const { state: user } = await ctx.execute(Users, userId, ({ status }) =>
    status === 'none' ? [registered] : [],
  );
  if (user.status !== 'active') throw emailTaken();
  await finishRegistration(ctx, user);
  return user;
}
