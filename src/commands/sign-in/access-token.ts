import { z } from 'zod';
import { unauthenticated } from '../../base/errors.js';
import type { Context } from '../core/context.js';
import { JwtKind } from '../signing/jwt.js';
import { SignIns } from './state.js';

export const ACCESS_AUDIENCE = 'api';

/** Names a person (`sub`), their sign-in (`sid`), a workspace (`wid`) and their membership of it (`mid`). */
const claims = z.object({
  aud: z.literal(ACCESS_AUDIENCE),
  sub: z.string(),
  sid: z.string(),
  wid: z.string(),
  mid: z.string(),
});

export const accessTokens = new JwtKind('access', claims);

/** The claims of a token whose sign-in still stands. Whether the membership does is for the caller to check. */
export async function checkAccessToken(ctx: Context, token: string): Promise<z.infer<typeof claims>> {
  const verified = await accessTokens.verify(ctx, token);
  if (!verified) throw unauthenticated();
  if (verified.expiresAt <= ctx.now()) throw unauthenticated('The access token has expired');
  if (!(await ctx.load(SignIns, verified.claims.sid))) throw unauthenticated();
  return verified.claims;
}
