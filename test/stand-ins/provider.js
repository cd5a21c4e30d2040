import { once } from 'node:events';
import { createServer } from 'node:http';

/**
 * A loopback HTTP server that records each request as `{ method, url, path, headers, bytes, body, aborted }`,
 * where `body` is the parsed JSON if it was JSON, and then calls `answer(request, response)`.
 */
export async function startProvider(answer, { record = true } = {}) {
  const requests = [];
  const server = createServer(async (incoming, response) => {
    const { method, url, headers } = incoming;
    const request = { method, url, path: url.split('?')[0], headers, aborted: false };
    response.on('close', () => {
      request.aborted = !response.writableFinished;
    });
    try {
      request.bytes = Buffer.concat(await incoming.toArray());
    } catch {
      return;
    }
    try {
      request.body = JSON.parse(request.bytes);
    } catch {
      request.body = undefined;
    }
    if (record) requests.push(request);
    await answer(request, response);
  });
  server.keepAliveTimeout = 60_000;
  await once(server.listen({ port: 0, host: '127.0.0.1', backlog: 4096 }), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    requests,
    close() {
      server.closeAllConnections();
      return new Promise((resolve) => server.close(resolve));
    },
  };
}

export function sendJson(response, status, body, headers = {}) {
  response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body));
}
