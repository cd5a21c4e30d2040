import { request } from 'node:http';
import { Duplex } from 'node:stream';

/** The two ends of a connection in memory. `beforeReply` holds up what the server writes. */
function socketPair(beforeReply) {
  const socket = (write) => new Duplex({ read() {}, write });
  const client = socket((chunk, _encoding, done) => {
    server.push(chunk);
    done();
  });
  const server = socket(async (chunk, _encoding, done) => {
    await beforeReply();
    client.push(chunk);
    done();
  });
  return { client, server };
}

/** One HTTP exchange. Its reply has status 0 if `signal` aborts first. */
export function exchange(httpServer, { method, path, headers, body }, { beforeReply, signal }) {
  const { client, server } = socketPair(beforeReply);
  httpServer.emit('connection', Object.assign(server, { remoteAddress: '192.0.2.1', setTimeout() {} }));
  return new Promise((resolve, reject) => {
    const lose = () => resolve({ status: 0, text: '' });
    signal.addEventListener('abort', lose);
    const outgoing = request({ method, path, headers, createConnection: () => client }, async (reply) => {
      const text = Buffer.concat(await reply.toArray()).toString();
      const isJson = reply.headers['content-type']?.includes('json');
      signal.removeEventListener('abort', lose);
      resolve({ status: reply.statusCode, text, body: isJson ? JSON.parse(text) : undefined });
    });
    outgoing.on('error', reject).end(body);
    // The server gives up on a reply that it has begun by closing the connection.
    server.on('close', lose);
  });
}
