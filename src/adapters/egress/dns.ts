import { Resolver } from 'node:dns/promises';
import { isRecord } from '../../base/json.js';
import type { Dns } from '../../ports/dns.js';

async function orNone<T>(lookUp: Promise<T[]>): Promise<T[]> {
  try {
    return await lookUp;
  } catch (error) {
    if (isRecord(error) && (error.code === 'ENOTFOUND' || error.code === 'ENODATA')) return [];
    throw error;
  }
}

/**
 * Asks `servers`, or with none the system's. Not through `getaddrinfo`: that takes one of a few threads, so a
 * workspace's slow name server would hold up everyone's look-ups.
 */
export function dnsClient(servers: readonly string[]): Dns {
  // A resolver keeps answers, even "no such name", and someone who has just added a record must see it.
  const resolver = (): Resolver => {
    const fresh = new Resolver({ timeout: 1500, tries: 2 });
    if (servers.length > 0) fresh.setServers(servers);
    return fresh;
  };
  return {
    async addresses(name) {
      const asked = resolver();
      const answers = await Promise.allSettled([orNone(asked.resolve4(name)), orNone(asked.resolve6(name))]);
      const found = answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : []));
      const failure = answers.find((answer) => answer.status === 'rejected');
      if (failure && found.length === 0) throw failure.reason;
      return found;
    },
    txt: async (name) => (await orNone(resolver().resolveTxt(name))).map((strings) => strings.join('')),
  };
}
