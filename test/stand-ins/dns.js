import dns2 from 'dns2';

const { Packet } = dns2;
const SERVER_FAILURE = 2;
const NO_SUCH_NAME = 3;

/**
 * A name server on loopback. `zone` maps a name to `{ A, AAAA, TXT }` lists, or to 'fail'. A TXT record is a list
 * of strings. `env` points a Keyledger at it.
 */
export async function startDns() {
  const zone = new Map();
  const server = dns2.createUDPServer((request, send) => {
    const response = Packet.createResponseFromRequest(request);
    const [{ name, type }] = request.questions;
    const records = zone.get(name.toLowerCase());
    response.header.ra = 1;
    if (records === undefined) response.header.rcode = NO_SUCH_NAME;
    if (records === 'fail') response.header.rcode = SERVER_FAILURE;
    const kind = ['A', 'AAAA', 'TXT'].find((one) => Packet.TYPE[one] === type);
    for (const value of records?.[kind] ?? []) {
      const content = kind === 'TXT' ? { data: value } : { address: value };
      response.answers.push({ name, type, class: Packet.CLASS.IN, ttl: 300, ...content });
    }
    send(response);
  });
  await server.listen(0, '127.0.0.1');
  return {
    zone,
    env: { KEYLEDGER_DNS_SERVERS: `127.0.0.1:${server.address().port}` },
    close: () => new Promise((resolve) => server.close(resolve)),
  };
}
