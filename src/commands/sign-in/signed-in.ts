import type { Actor } from '../../events/core/envelope.js';
import { authenticate, requireSignIn } from '../access/caller.js';
import { isApiKey } from '../api-key/secret.js';
import type { Context } from '../core/context.js';
import type { User } from '../user/state.js';
import type { Place } from '../workspace/memberships.js';
import { checkAccessToken } from './access-token.js';
import { placeOf } from './grant.js';
import type { SignIn } from './state.js';

/** A person with an access token. Their workspace may be suspended, or they may have none. */
export interface SignedIn {
  readonly actor: Actor;
  readonly user: User;
  readonly signIn: SignIn;
  /** Of the token. */
  readonly expiresAt: number;
  readonly place: Place | undefined;
  readonly workspaceId: string | undefined;
}

export async function authenticatePerson(ctx: Context, bearer: string, toRenew = false): Promise<SignedIn> {
  if (isApiKey(bearer)) requireSignIn(await authenticate(ctx, bearer));
  const { user, signIn, wid, mid, expiresAt } = await checkAccessToken(ctx, bearer, toRenew);
  const place = await placeOf(ctx, user.id, wid, mid);
  const actor = { type: 'user', id: user.id } as const;
  return { actor, user, signIn, expiresAt, place, workspaceId: place?.workspace.id };
}
