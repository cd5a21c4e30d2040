import type { KeyledgerError } from './errors.js';
import { isProxied, type OperationId, type Route } from './operations.js';

const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 10_000;
const PASSING_STATUSES = [502, 503, 504];

/** These take no idempotency key because a second call does no more than the first. */
const REPEATABLE: readonly OperationId[] = [
  'verifyToken',
  'verifyTokens',
  'revokeToken',
  'revokeLicense',
  'introspectToken',
  'revokeOAuthToken',
];

/** How long to wait before trying again, or undefined if that would be useless or could act twice. */
export function retryPauseMs(
  id: OperationId,
  route: Route,
  { code, status, retryAfterSeconds }: KeyledgerError,
  retriesMade: number,
): number | undefined {
  // Only the provider knows what is safe behind the proxy, and every call there can cost money.
  if (isProxied(route)) return undefined;
  const askedMs = (retryAfterSeconds ?? 0) * 1000;
  if (askedMs > LONGEST_PAUSE_MS) return undefined;
  const backOffMs = Math.min(FIRST_PAUSE_MS * 2 ** retriesMade, LONGEST_PAUSE_MS) * (0.5 + Math.random() / 2);
  const pauseMs = Math.max(askedMs, backOffMs);
  if (status === 429) return retryAfterSeconds === undefined ? undefined : pauseMs;
  const passing = status
    ? PASSING_STATUSES.includes(status)
    : ['timeout', 'connection_failed'].includes(code);
  const safe = route.keyed || route.method === 'GET' || REPEATABLE.includes(id);
  return passing && safe ? pauseMs : undefined;
}

/** Rejects with the signal's reason if it aborts first. */
export function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = (): void => {
      clearTimeout(timer);
      reject(signal?.reason);
    };
    const timer = setTimeout(() => {
      signal?.removeEventListener('abort', abort);
      resolve();
    }, ms);
    signal?.addEventListener('abort', abort, { once: true });
  });
}
