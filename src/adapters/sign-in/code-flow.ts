// The authorization-code flow with PKCE, as both providers run it.
import * as client from 'openid-client';
import { Refusal } from '../../base/errors.js';
import type { Authorization, ProviderAnswer } from '../../ports/sign-in-provider.js';

const TIMEOUT_SECONDS = 10;

/** GitHub refuses a code with status 200, which the library reports as an invalid response. */
const NOT_CONFIRMED = new Set([
  'OAUTH_INVALID_RESPONSE',
  'OAUTH_JWT_CLAIM_COMPARISON_FAILED',
  'OAUTH_JWT_TIMESTAMP_CHECK_FAILED',
  'OAUTH_KEY_SELECTION_FAILED',
]);

type Endpoints = Record<'issuer' | 'authorizationUrl' | 'tokenUrl' | 'clientId' | 'clientSecret', string>;

export function configure(settings: Endpoints & { readonly jwksUrl?: string }): client.Configuration {
  const metadata = {
    issuer: settings.issuer,
    authorization_endpoint: settings.authorizationUrl,
    token_endpoint: settings.tokenUrl,
    jwks_uri: settings.jwksUrl,
  };
  const config = new client.Configuration(metadata, settings.clientId, settings.clientSecret);
  config.timeout = TIMEOUT_SECONDS;
  if (settings.tokenUrl.startsWith('http:')) client.allowInsecureRequests(config);
  return config;
}

export async function authorizationUrl(
  config: client.Configuration,
  { state, verifier, redirectUrl }: Authorization,
  further: Record<string, string>,
): Promise<string> {
  return client.buildAuthorizationUrl(config, {
    ...further,
    state,
    redirect_uri: redirectUrl,
    code_challenge: await client.calculatePKCECodeChallenge(verifier),
    code_challenge_method: 'S256',
  }).href;
}

export function redeemCode(
  config: client.Configuration,
  { state, verifier, redirectUrl }: Authorization,
  { code, iss }: ProviderAnswer,
  checks: client.AuthorizationCodeGrantChecks = {},
): ReturnType<typeof client.authorizationCodeGrant> {
  const callback = new URL(`${redirectUrl}?${new URLSearchParams({ code, state, ...(iss && { iss }) })}`);
  return client.authorizationCodeGrant(config, callback, {
    ...checks,
    expectedState: state,
    pkceCodeVerifier: verifier,
  });
}

export function refusalFor(provider: string, cause: unknown): Refusal {
  const refused =
    (cause instanceof client.ResponseBodyError && cause.error === 'invalid_grant') ||
    (cause instanceof client.ClientError && NOT_CONFIRMED.has(cause.code ?? ''));
  return refused
    ? new Refusal('unauthenticated', 'not_confirmed', `${provider} did not confirm this sign-in`, { cause })
    : new Refusal('upstream_failed', 'provider_failed', `${provider} failed to answer; try again`, { cause });
}
