import { LRUCache } from 'lru-cache';
import type { Clock } from '../../base/clock.js';
import { Refusal, SetupError } from '../../base/errors.js';
import { type Hits, secondsUntilAllowed, withHit } from '../../base/sliding-window.js';
import type { RawSettings } from '../../settings/section.js';
import { serverSettings } from '../../settings/sections/server.js';
import { clientAddress } from './client-address.js';
import type { Http, Route } from './route.js';

export const DEFAULT_RATE_LIMIT = { name: 'default', limit: 12_000, windowSeconds: 60 };

const TRACKED_CLIENTS = 50_000;

/** Counts requests by client address on this node, and gives the refusal for one past a route's limit. Refused ones do not count. */
export function rateLimiter(
  routes: readonly Route[],
  settings: RawSettings,
  clock: Clock,
): (route: Route, http: Http) => Refusal | undefined {
  const { rateLimits: changed, trustedProxies } = serverSettings.of(settings);
  if (!changed) return () => undefined;
  const names = new Set(routes.map(({ rateLimit = DEFAULT_RATE_LIMIT }) => rateLimit.name));
  const stray = Object.keys(changed).find((name) => !names.has(name));
  if (stray)
    throw new SetupError(
      `KEYLEDGER_CONFIG: rateLimits.${stray}: is not one of ${[...names].sort().join(', ')}`,
    );

  const hitsByClient = new LRUCache<string, Hits>({ maxSize: TRACKED_CLIENTS, sizeCalculation: () => 1 });
  return ({ rateLimit = DEFAULT_RATE_LIMIT }, http) => {
    const limit = changed[rateLimit.name] ?? rateLimit;
    if (!limit) return undefined;
    // One IPv6 client has a whole /64 to choose from.
    const key = `${rateLimit.name} ${clientAddress(http, trustedProxies).toByteArray().slice(0, 8)}`;
    const hits = hitsByClient.get(key) ?? [];
    const now = clock.now();
    const retryAfterSeconds = secondsUntilAllowed(hits, limit, now);
    if (retryAfterSeconds > 0) {
      const message = `Too many requests from this address: the limit is ${limit.limit} in ${limit.windowSeconds} seconds`;
      return new Refusal('rate_limited', 'rate_limited', message, { retryAfterSeconds });
    }
    hitsByClient.set(key, withHit(hits, limit.windowSeconds, now));
    return undefined;
  };
}
