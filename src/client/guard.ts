// Middleware for a service that agents call. The frameworks are typed by shape, so neither has to be installed.
import type { Keyledger } from './client.js';
import { KeyledgerError } from './errors.js';
import { checkRequirements, type Requirements, type VerifiedToken, verifyToken } from './tokens.js';

export type GuardOptions = Requirements & {
  /**
   * Where agents reach this service, such as `https://orders.example.com`. A token that is bound to a key is
   * refused without it: the `Host` header is the sender's to choose, so it cannot say whom a proof was made for.
   */
  readonly publicUrl?: string;
  /** For each of two attempts to reach Keyledger. Default 5,000. */
  readonly timeoutMs?: number;
};

interface Incoming {
  readonly method: string;
  readonly originalUrl: string;
  get(header: string): string | undefined;
}

interface Denial {
  readonly status: number;
  readonly challenge: string;
  readonly body: { readonly error: string; readonly error_description: string };
}

/** As RFC 6750, section 3, has it. */
function denial(scheme: string | undefined, error: string, description: string): Denial {
  return {
    status: error === 'insufficient_scope' ? 403 : 401,
    challenge: scheme ? `${scheme} error="${error}"` : 'Bearer',
    body: { error, error_description: description },
  };
}

function judge(
  client: Keyledger,
  { publicUrl, timeoutMs = 5000, ...wanted }: GuardOptions,
): (request: Incoming) => Promise<VerifiedToken | Denial> {
  checkRequirements(wanted);
  const base = publicUrl && new URL(publicUrl).href.replace(/\/$/, '');
  return async (request) => {
    const [, given, token] =
      /^(Bearer|DPoP) +(ag_tok_\S+) *$/i.exec(request.get('authorization') ?? '') ?? [];
    if (!token) return denial(undefined, 'invalid_token', 'Send a token as "Authorization: Bearer ag_tok_…"');
    const scheme = given?.toLowerCase() === 'dpop' ? 'DPoP' : 'Bearer';
    const proof = scheme === 'DPoP' && request.get('dpop');
    if (proof && !base)
      return denial(scheme, 'invalid_token', 'This service has no publicUrl for DPoP proofs');
    const url = `${base}${request.originalUrl.replace(/\?.*/s, '')}`;
    const dpop = proof ? { proof, method: request.method, url } : undefined;
    try {
      return await verifyToken(client, { token, dpop }, wanted, { timeoutMs, maxRetries: 1 });
    } catch (cause) {
      if (cause instanceof KeyledgerError && ['invalid_token', 'insufficient_scope'].includes(cause.code))
        return denial(scheme, cause.code, cause.message);
      // Both frameworks log an error and answer with its `status`.
      throw new KeyledgerError('verification_unavailable', 'The token could not be checked', {
        status: 503,
        cause,
      });
    }
  };
}

interface KoaContext extends Incoming {
  state: { agent?: VerifiedToken };
  status: number;
  body: unknown;
  set(header: string, value: string): void;
}

/** Lets a request through with its token's details in `ctx.state.agent`. */
export function koaGuard(
  client: Keyledger,
  options: GuardOptions,
): (ctx: KoaContext, next: () => Promise<unknown>) => Promise<unknown> {
  const check = judge(client, options);
  return async (ctx, next) => {
    const verdict = await check(ctx);
    if ('valid' in verdict) {
      ctx.state.agent = verdict;
      return next();
    }
    ctx.status = verdict.status;
    ctx.set('WWW-Authenticate', verdict.challenge);
    ctx.body = verdict.body;
    return undefined;
  };
}

interface ExpressResponse {
  locals: { agent?: VerifiedToken };
  status(code: number): unknown;
  set(header: string, value: string): unknown;
  json(body: unknown): unknown;
}

/** Lets a request through with its token's details in `response.locals.agent`. */
export function expressGuard(
  client: Keyledger,
  options: GuardOptions,
): (request: Incoming, response: ExpressResponse, next: (error?: unknown) => void) => void {
  const check = judge(client, options);
  return (request, response, next) => {
    const act = (verdict: VerifiedToken | Denial): void => {
      if ('valid' in verdict) {
        response.locals.agent = verdict;
        next();
        return;
      }
      response.status(verdict.status);
      response.set('WWW-Authenticate', verdict.challenge);
      response.json(verdict.body);
    };
    check(request).then(act).catch(next);
  };
}
