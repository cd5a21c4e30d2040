import ipaddr from 'ipaddr.js';
import { type Cidr, inRanges } from '../../settings/values.js';
import type { Http } from './route.js';

type Address = ipaddr.IPv4 | ipaddr.IPv6;

/** Reads `X-Forwarded-For` from the right, for as long as each hop is a trusted proxy. Anyone can forge the rest. */
export function clientAddress(http: Http, trustedProxies: readonly Cidr[]): Address {
  let address = ipaddr.process(http.req.socket.remoteAddress ?? '::');
  for (const hop of http.get('x-forwarded-for').split(',').reverse()) {
    const host = hop.trim().replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2');
    if (!inRanges(address, trustedProxies) || !ipaddr.isValid(host)) break;
    address = ipaddr.process(host);
  }
  return address;
}
