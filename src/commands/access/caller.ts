// Who a bearer credential is, judged against the present state of everything that it hangs from.
import { Refusal, unauthenticated } from '../../base/errors.js';
import type { Actor } from '../../events/core/envelope.js';
import type { Role } from '../../events/member.js';
import { findApiKey, isApiKey } from '../api-key/secret.js';
import type { Context } from '../core/context.js';
import { checkAccessToken } from '../sign-in/access-token.js';
import { Workspaces } from '../workspace/state.js';
import { SCOPES_OF, type Scope } from './scopes.js';

export interface Caller {
  readonly actor: Actor;
  readonly workspaceId: string;
  /** For an API key, the member who made it. */
  readonly userId: string;
  readonly membershipId: string;
  readonly role: Role;
  readonly scopes: readonly Scope[];
  readonly credential: { readonly type: 'api_key' | 'sign_in'; readonly id: string };
}

/** What a credential says of itself. */
interface Holder extends Omit<Caller, 'role' | 'scopes'> {
  readonly scopeLimit?: readonly string[];
}

async function holderOfKey(ctx: Context, secret: string): Promise<Holder> {
  const key = await findApiKey(ctx, secret);
  if (!key) throw unauthenticated();
  const { id, workspace: workspaceId, userId, membershipId, scopes } = key;
  const credential = { type: 'api_key', id } as const;
  return { actor: credential, credential, workspaceId, userId, membershipId, scopeLimit: scopes };
}

async function holderOfToken(ctx: Context, token: string): Promise<Holder> {
  const { sub: userId, sid, wid: workspaceId, mid: membershipId } = await checkAccessToken(ctx, token);
  return {
    actor: { type: 'user', id: userId },
    credential: { type: 'sign_in', id: sid },
    workspaceId,
    userId,
    membershipId,
  };
}

export async function authenticate(ctx: Context, bearer: string): Promise<Caller> {
  const { scopeLimit, ...holder } = await (isApiKey(bearer)
    ? holderOfKey(ctx, bearer)
    : holderOfToken(ctx, bearer));
  const member = (await ctx.load(Workspaces, holder.workspaceId))?.members.get(holder.userId);
  if (member?.id !== holder.membershipId) throw unauthenticated();
  const ofRole = SCOPES_OF[member.role];
  return {
    ...holder,
    role: member.role,
    scopes: scopeLimit ? ofRole.filter((scope) => scopeLimit.includes(scope)) : ofRole,
  };
}

export function requireScope(caller: Caller, scope: Scope): void {
  if (caller.scopes.includes(scope)) return;
  const lacking = SCOPES_OF[caller.role].includes(scope) ? 'This API key' : `The role ${caller.role}`;
  throw new Refusal('forbidden', 'insufficient_scope', `${lacking} lacks the scope ${scope}`);
}

export function requireSignIn(caller: Caller): Caller {
  if (caller.credential.type === 'sign_in') return caller;
  throw new Refusal(
    'forbidden',
    'sign_in_required',
    "This takes a signed-in person's access token, not an API key",
  );
}
