// OpenAI's Chat Completions, Responses and embeddings, and Anthropic's Messages, on one loopback port.
import { constants, createBrotliCompress, createGzip } from 'node:zlib';
import { FORMATS } from './model-formats.js';
import { sendJson, startProvider } from './provider.js';

const ENCODERS = {
  gzip: () => createGzip({ flush: constants.Z_SYNC_FLUSH }),
  br: () => createBrotliCompress({ flush: constants.BROTLI_OPERATION_FLUSH }),
};

function replyOf({ toolCalls = [], text = toolCalls.length ? '' : 'Hello there', chunks, usage, truncated }) {
  return {
    chunks: chunks ?? text.match(/\s*\S+\s*/g) ?? [],
    toolCalls: toolCalls.map(({ id, name, arguments: given = {} }, index) => ({
      id: id ?? `call_${index + 1}`,
      name,
      arguments: typeof given === 'string' ? given : JSON.stringify(given),
    })),
    usage: { input: 10, cached: 0, cacheWrite: 0, output: 5, ...usage },
    truncated,
  };
}

function begin(response, type, { encoding, headers }) {
  response.writeHead(200, {
    'content-type': type,
    ...(encoding && { 'content-encoding': encoding }),
    ...headers,
  });
  const encoder = ENCODERS[encoding]?.();
  encoder?.pipe(response);
  return encoder ?? response;
}

async function stream(format, request, script, response) {
  const out = begin(response, 'text/event-stream', script);
  let deltas = 0;
  for (const frame of format.frames(request.body, replyOf(script))) {
    await new Promise((resolve) => out.write(frame.delta ?? frame, resolve));
    if (!frame.delta) continue;
    await script.afterDelta?.(deltas);
    if (deltas++ > 0) continue;
    await script.pause;
    if (script.fault === 'cut') return response.destroy();
    if (script.fault === 'end') return out.end();
    if (script.fault === 'error') return out.end(format.error('The model is overloaded'));
  }
  return out.end();
}

async function play(script, request, response) {
  const format = FORMATS[request.path];
  await script.wait;
  if (script.raw) return script.raw(response, request);
  if (script.fault === 'hang') return;
  if (script.fault === 'reset') return response.socket?.resetAndDestroy();
  if (script.fault === 'garbage') return response.socket?.end('this is not HTTP\r\n\r\n');
  if (script.status || !format || !request.body) {
    const error = {
      type: 'api_error',
      message: script.error ?? 'The stand-in refused',
      param: null,
      code: null,
    };
    return sendJson(response, script.status ?? 404, script.body ?? { type: 'error', error }, script.headers);
  }
  if (request.body.stream) return stream(format, request, script, response);
  const text = JSON.stringify(format.whole(request.body, replyOf(script)));
  const out = begin(response, 'application/json', script);
  return script.fault === 'cut' ? out.write(text.slice(0, 20), () => response.destroy()) : out.end(text);
}

/**
 * `reply(...scripts)` queues one script for each next request, and `always(script)` sets what follows them. A
 * script is an object, or a function (perhaps async) of the recorded request that returns one:
 *   text | chunks, toolCalls: [{ id, name, arguments }], usage: { input, cached, cacheWrite, output }, truncated
 *   status, with `error` (a message) or `body`; headers; encoding: 'gzip' | 'br'; raw(response, request)
 *   wait: a promise, awaited before any reply; pause: one awaited after the first delta; afterDelta(index)
 *   fault: 'hang' | 'reset' | 'garbage' before the reply; 'cut' | 'end' | 'error' after the first delta
 */
export async function startModels(options) {
  const queued = [];
  let fallback = {};
  const provider = await startProvider(async (request, response) => {
    const script = queued.shift() ?? fallback;
    await play(typeof script === 'function' ? await script(request) : script, request, response);
  }, options);
  return {
    ...provider,
    reply: (...scripts) => queued.push(...scripts),
    always(script) {
      fallback = script;
    },
    /** Forgets the scripts and the recorded requests. */
    reset() {
      fallback = {};
      queued.length = 0;
      provider.requests.length = 0;
    },
  };
}
