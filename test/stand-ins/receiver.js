import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

/** Lets a workspace reach the stand-ins. */
export const ALLOW_LOOPBACK = { KEYLEDGER_EGRESS_ALLOW: '127.0.0.1/32' };

/** An HTTP server on loopback that counts its connections. */
export async function listenOnLoopback(handle) {
  const server = createServer(handle).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  const listener = {
    port,
    url: `http://127.0.0.1:${port}`,
    connections: 0,
    async close() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
  server.on('connection', () => {
    listener.connections += 1;
  });
  return listener;
}

/**
 * Receives webhooks. Each `inbox()` has a URL of its own, the `requests` that came to it, and an `answer` that a
 * test may change: a status, or a function that gets the response.
 */
export async function startReceiver() {
  const inboxes = [];
  const listener = await listenOnLoopback(async (request, response) => {
    const inbox = inboxes[Number.parseInt(request.url.slice(1), 10)];
    const body = await text(request).catch(() => undefined);
    if (body === undefined) return;
    inbox.requests.push({ headers: request.headers, body, event: JSON.parse(body) });
    if (typeof inbox.answer === 'function') inbox.answer(response);
    else response.writeHead(inbox.answer).end();
  });
  listener.inbox = (answer = 204) => {
    const inbox = { url: `${listener.url}/${inboxes.length}`, answer, requests: [] };
    inbox.types = () => inbox.requests.map(({ event }) => event.type).sort();
    inboxes.push(inbox);
    return inbox;
  };
  return listener;
}
