// A chat model that streams as many tokens as it is allowed, 50 a second. Each token is the time at which it left.
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

const TOKEN_MS = 20;

const frame = (fields) => `data: ${JSON.stringify(fields)}\n\n`;

function stream(response, tokens) {
  const startedAt = performance.now();
  let sent = 0;
  const next = () => {
    // The monotonic clock is the machine's, so the reader can subtract.
    response.write(frame({ choices: [{ delta: { content: `${process.hrtime.bigint() / 1000n} ` } }] }));
    sent += 1;
    if (sent < tokens) return setTimeout(next, startedAt + sent * TOKEN_MS - performance.now());
    const usage = { prompt_tokens: 10, completion_tokens: tokens };
    return response.end(
      `${frame({ choices: [{ delta: {}, finish_reason: 'stop' }], usage })}data: [DONE]\n\n`,
    );
  };
  response.writeHead(200, { 'content-type': 'text/event-stream' });
  next();
}

const server = createServer({ keepAliveTimeout: 60_000 }, async (request, response) =>
  stream(response, (await json(request)).max_tokens),
);
server.listen({ port: 0, host: '127.0.0.1', backlog: 4096 }, () =>
  console.log(`http://127.0.0.1:${server.address().port}`),
);
