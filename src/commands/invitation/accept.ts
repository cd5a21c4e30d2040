import type { Context } from '../core/context.js';
import { join } from '../member/join.js';
import { accountForInvitation } from '../user/register.js';
import type { User } from '../user/state.js';
import { type Workspace, Workspaces } from '../workspace/state.js';
import { acceptInvitation, invalidInvitation, openInvitation } from './decide.js';
import { readInvitationToken } from './token.js';

export function acceptAs(ctx: Context, user: User, tokenText: string): Promise<Workspace> {
  const token = readInvitationToken(tokenText);
  return join(ctx, user.id, token.workspaceId, (workspace, now) =>
    acceptInvitation(workspace, token, user, now),
  );
}

/** For someone who is not signed in. If the invited address has an account, the password must be its own. */
export async function acceptWithPassword(
  ctx: Context,
  { token: text, ...person }: { readonly token: string; readonly password: string; readonly name?: string },
): Promise<{ user: User; workspace: Workspace }> {
  const token = readInvitationToken(text);
  const invitation = openInvitation(await ctx.load(Workspaces, token.workspaceId), token, ctx.now());
  const email = await ctx.open(invitation.email);
  if (email === null) throw invalidInvitation();
  const user = await accountForInvitation(ctx, { email, ...person });
  return { user, workspace: await acceptAs(ctx.as({ type: 'user', id: user.id }), user, text) };
}
