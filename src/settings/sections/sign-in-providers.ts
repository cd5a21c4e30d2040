import { z } from 'zod';
import { secretFrom } from '../secrets.js';
import { defineSection } from '../section.js';
import { httpUrl } from '../values.js';

const client = { clientId: z.string().min(1), clientSecretEnv: z.string().min(1) };

const google = z.strictObject({
  ...client,
  issuer: httpUrl.default('https://accounts.google.com'),
  authorizationUrl: httpUrl.default('https://accounts.google.com/o/oauth2/v2/auth'),
  tokenUrl: httpUrl.default('https://oauth2.googleapis.com/token'),
  jwksUrl: httpUrl.default('https://www.googleapis.com/oauth2/v3/certs'),
});

const github = z.strictObject({
  ...client,
  issuer: httpUrl.default('https://github.com/login/oauth'),
  authorizationUrl: httpUrl.default('https://github.com/login/oauth/authorize'),
  tokenUrl: httpUrl.default('https://github.com/login/oauth/access_token'),
  apiUrl: httpUrl.default('https://api.github.com'),
});

export type GoogleSettings = z.infer<typeof google> & { readonly clientSecret: string };
export type GitHubSettings = z.infer<typeof github> & { readonly clientSecret: string };

export const signInProviderSettings = defineSection(
  { env: {}, file: { signIn: z.strictObject({ google, github }).partial().default({}) } },
  (_env, { signIn }, raw) => ({
    google: signIn.google && {
      ...signIn.google,
      clientSecret: secretFrom(raw, signIn.google.clientSecretEnv, 'signIn.google.clientSecretEnv'),
    },
    github: signIn.github && {
      ...signIn.github,
      clientSecret: secretFrom(raw, signIn.github.clientSecretEnv, 'signIn.github.clientSecretEnv'),
    },
  }),
);
