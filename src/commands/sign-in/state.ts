import { SignInStarted } from '../../events/sign-in.js';
import type { Aggregate } from '../core/aggregate.js';

export const SIGN_IN_ID = 'sin_';

export interface SignIn {
  readonly id: string;
  readonly userId: string;
  readonly expiresAt: number;
  readonly refreshDigest: string;
}

export const SignIns: Aggregate<SignIn | undefined> = {
  name: 'sign_in',
  initial: undefined,
  evolve(signIn, event) {
    if (!SignInStarted.is(event)) return signIn;
    const { data } = event;
    return {
      id: data.sign_in_id,
      userId: data.user_id,
      expiresAt: Date.parse(data.expires_at),
      refreshDigest: data.refresh_digest,
    };
  },
};
