import { enableNonRepudiationChecks } from 'openid-client';
import { z } from 'zod';
import type { SignInProvider } from '../../ports/sign-in-provider.js';
import type { GoogleSettings } from '../../settings/sections/sign-in-providers.js';
import { authorizationUrl, configure, redeemCode, refusalFor } from './code-flow.js';

const idToken = z.object({
  sub: z.string(),
  email: z.string().optional(),
  email_verified: z.unknown().optional(),
  name: z.string().optional(),
  picture: z.string().optional(),
});

export function googleSignIn(settings: GoogleSettings): SignInProvider {
  const config = configure(settings);
  // Without this the library checks an ID token's claims but not its signature.
  enableNonRepudiationChecks(config);
  return {
    authorizationUrl: (authorization) =>
      authorizationUrl(config, authorization, { scope: 'openid email profile', nonce: authorization.nonce }),
    async identify(authorization, answer) {
      try {
        const tokens = await redeemCode(config, authorization, answer, {
          expectedNonce: authorization.nonce,
        });
        const { sub, email, email_verified: verified, name, picture } = idToken.parse(tokens.claims());
        return { subject: sub, email: verified === true ? email : undefined, name, image: picture };
      } catch (error) {
        throw refusalFor('Google', error);
      }
    },
  };
}
