import assert from 'node:assert/strict';
import { createParser } from 'eventsource-parser';
import { request } from 'undici';
import { signUp } from '../../test/support/accounts.js';
import { percentile, quick, report, shown } from '../harness/measure.js';
import { cpuSeconds, memoryMb, startKeyledger, startPeer } from '../harness/processes.js';

const [WARM_UP, SAMPLES] = quick ? [30, 50] : [300, 1000];
const STREAMS = 200;
const TOKENS = 50 * (quick ? 3 : 30);

const nowMs = () => Number(process.hrtime.bigint() / 1000n) / 1000;

/** Reads one stream. Gives the wait for its first token, and how long after it was sent each token came. */
async function read({ url, headers, body, tokenOf, isEnd }, tokens) {
  const askedAt = nowMs();
  const reply = await request(url, { method: 'POST', headers, body: JSON.stringify(body(tokens)) });
  assert.equal(reply.statusCode, 200);
  const result = { delaysMs: [], ended: false };
  const parser = createParser({
    onEvent({ data }) {
      const event = data === '[DONE]' ? {} : JSON.parse(data);
      const token = tokenOf(event);
      result.ended ||= isEnd(event);
      if (!token) return;
      result.firstMs ??= nowMs() - askedAt;
      result.delaysMs.push(nowMs() - Number(token) / 1000);
    },
  });
  for await (const ascii of reply.body) parser.feed(String(ascii));
  assert.deepEqual([result.delaysMs.length, result.ended], [tokens, true]);
  return result;
}

async function firstToken(server, ours, direct) {
  const waits = { ours: [], direct: [] };
  let cpuBefore;
  for (let round = -WARM_UP; round < SAMPLES; round += 1) {
    if (round === 0) cpuBefore = cpuSeconds(server);
    for (const [name, target] of Object.entries({ ours, direct })) {
      const { firstMs } = await read(target, 1);
      if (round >= 0) waits[name].push(firstMs);
    }
  }
  const added = (fraction) => percentile(waits.ours, fraction) - percentile(waits.direct, fraction);
  const cpuMs = ((cpuSeconds(server) - cpuBefore) * 1000) / SAMPLES;
  report("A run's first token after the upstream's, p95", added(0.95), 'ms', {
    atMost: 15,
    detail: `p50 ${shown(added(0.5))} ms, CPU ${shown(cpuMs)} ms a run`,
  });
}

async function parallelStreams(server, ours, idleMb) {
  const [cpuBefore, startedAt] = [cpuSeconds(server), performance.now()];
  const streams = await Promise.all(Array.from({ length: STREAMS }, () => read(ours, TOKENS)));
  const cores = (cpuSeconds(server) - cpuBefore) / ((performance.now() - startedAt) / 1000);
  const delaysMs = streams.flatMap((stream) => stream.delaysMs);
  // A stream that falls behind gets its last token ever later. One that keeps up gets it like any other.
  const lastMs = Math.max(...streams.map((stream) => stream.delaysMs.at(-1)));
  report(`${STREAMS} streams of 50 tokens a second: the latest last token`, lastMs, 'ms', {
    atMost: 500,
    detail: `all tokens p50 ${shown(percentile(delaysMs, 0.5))} ms, p99 ${shown(percentile(delaysMs, 0.99))} ms; ${shown(cores)} cores`,
  });
  report(`${STREAMS} streams: peak memory above idle`, memoryMb(server, { peak: true }) - idleMb, 'MB', {
    atMost: 200,
  });
}

export async function run() {
  const model = await startPeer('paced-model.js');
  const config = {
    plans: { free: { monthlyCredit: '100' } },
    providers: { paced: { baseUrl: model.url } },
    models: { paced: { provider: 'paced', price: { input: '0.15', output: '0.60' } } },
  };
  const server = await startKeyledger({ config });
  const { key } = await signUp(server);
  const idleMb = memoryMb(server);
  const ours = {
    url: `${server.url}/v1/responses`,
    headers: { authorization: `Bearer ${key}` },
    body: (tokens) => ({ model: 'paced', input: 'Count', stream: true, max_output_tokens: tokens }),
    tokenOf: (event) => event.delta,
    isEnd: (event) => event.type === 'response.completed',
  };
  const direct = {
    url: `${model.url}/v1/chat/completions`,
    body: (tokens) => ({ max_tokens: tokens }),
    tokenOf: (event) => event.choices?.[0].delta.content,
    isEnd: (event) => 'usage' in event,
  };
  await firstToken(server, ours, direct);
  await parallelStreams(server, ours, idleMb);
}
