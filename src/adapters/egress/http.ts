import { isIP, type LookupFunction } from 'node:net';
import { Agent, buildConnector } from 'undici';
import { Refusal } from '../../base/errors.js';
import type { Dns } from '../../ports/dns.js';
import { type Egress, EgressFailed, type EgressRequest, type EgressResponse } from '../../ports/egress.js';
import type { RawSettings } from '../../settings/section.js';
import { egressSettings } from '../../settings/sections/egress.js';
import type { Cidr } from '../../settings/values.js';
import { fixedAddressOf, isReachable } from './addresses.js';
import { dnsClient } from './dns.js';
import { Exchange } from './exchange.js';

const CONNECTING = { timeout: 10_000, autoSelectFamily: true };

async function checkedAddresses(hostname: string, dns: Dns, allow: readonly Cidr[]): Promise<string[]> {
  const fixed = fixedAddressOf(hostname);
  const addresses = fixed ? [fixed] : await dns.addresses(hostname).catch(() => []);
  if (addresses.length === 0) throw new EgressFailed('name_not_resolved', false);
  if (addresses.every((address) => isReachable(address, allow))) return addresses;
  throw new EgressFailed('address_not_allowed', false);
}

/** The socket gets its addresses from the check itself, so there is no second look-up that could differ. */
function guardedConnector(dns: Dns, allow: readonly Cidr[]): buildConnector.connector {
  const lookup: LookupFunction = (hostname, _options, done) => {
    checkedAddresses(hostname, dns, allow).then(
      (addresses) =>
        done(
          null,
          addresses.map((address) => ({ address, family: isIP(address) })),
        ),
      (error: Error) => done(error, []),
    );
  };
  const connect = buildConnector({ ...CONNECTING, lookup });
  return (options, done) => {
    // A socket does not call `lookup` for a host that is already an address.
    if (!isIP(options.hostname) || isReachable(options.hostname, allow)) connect(options, done);
    else queueMicrotask(() => done(new EgressFailed('address_not_allowed', false), null));
  };
}

class HttpEgress implements Egress {
  // Apart, so that a workspace's request never rides on a connection that was opened unchecked.
  private readonly trusted = new Agent({ connect: CONNECTING });
  private readonly guarded: Agent;

  constructor(
    dns: Dns,
    private readonly allow: readonly Cidr[],
  ) {
    this.guarded = new Agent({ connect: guardedConnector(dns, allow) });
  }

  request(request: EgressRequest): Promise<EgressResponse> {
    return new Promise((resolve, reject) => {
      request.signal?.throwIfAborted();
      const { url, method, headers, body, idleTimeoutMs = 0 } = request;
      const { origin, pathname, search } = typeof url === 'string' ? new URL(url) : url;
      (request.trusted ? this.trusted : this.guarded).dispatch(
        {
          origin,
          path: request.path ?? pathname + search,
          method,
          headers,
          body,
          headersTimeout: idleTimeoutMs,
          bodyTimeout: idleTimeoutMs,
        },
        new Exchange(request, resolve, reject),
      );
    });
  }

  checkUrl(text: string, field: string): void {
    const refusal = (code: string, problem: string): Refusal =>
      new Refusal('invalid', code, `${field}: ${problem}`, { details: { field } });
    const url = URL.canParse(text) ? new URL(text) : undefined;
    if (!url || !/^https?:$/.test(url.protocol)) throw refusal('invalid_url', 'must be an http or https URL');
    if (url.username || url.password) throw refusal('invalid_url', 'must not hold a user name or password');
    const address = fixedAddressOf(url.hostname);
    if (address && !isReachable(address, this.allow)) {
      throw refusal(
        'address_not_allowed',
        'is not a public address, and KEYLEDGER_EGRESS_ALLOW does not list it',
      );
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.trusted.destroy(), this.guarded.destroy()]);
  }
}

/** Has connections of its own, kept alive between requests. The feature that opens it closes it. */
export function openEgress(settings: RawSettings): Egress {
  const { allow, dnsServers } = egressSettings.of(settings);
  return new HttpEgress(dnsClient(dnsServers), allow);
}
