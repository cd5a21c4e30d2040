import assert from 'node:assert/strict';
import { setTimeout as delay } from 'node:timers/promises';
import { Webhook } from 'standardwebhooks';
import { ALLOW_LOOPBACK, startReceiver } from '../../test/stand-ins/receiver.js';
import { newToken } from '../../test/support/agents.js';
import { eventually } from '../../test/support/eventually.js';
import { subscribe } from '../../test/support/webhooks.js';
import { percentile, quick, report, shown } from '../harness/measure.js';
import { atEnd, cpuSeconds, startKeyledger } from '../harness/processes.js';
import { issueTokens, tokenWorkspace } from '../harness/tokens.js';

const [BURST, PACED] = quick ? [1000, 75] : [10_000, 500];
const PACED_PER_SECOND = 50;

/** Waits for `count` deliveries, checks them all, and empties the inbox. */
async function received(hook, count) {
  await eventually(() => hook.requests.length >= count, { timeoutMs: 120_000 });
  const endedAt = performance.now();
  const verifier = new Webhook(hook.secret);
  const ids = hook.requests.splice(0).map(({ body, headers }) => verifier.verify(body, headers).id);
  assert.deepEqual([ids.length, new Set(ids).size], [count, count]);
  return endedAt;
}

/** The time includes issuing the tokens whose events are delivered. */
async function throughput(server, account, hook) {
  const [startedAt, cpuBefore] = [performance.now(), cpuSeconds(server)];
  await issueTokens(account, BURST);
  const seconds = ((await received(hook, BURST)) - startedAt) / 1000;
  const cpuMs = ((cpuSeconds(server) - cpuBefore) * 1000) / BURST;
  report('Deliver webhooks to one endpoint', BURST / seconds, 'a second', {
    atLeast: 500,
    detail: `CPU ${shown(cpuMs)} ms each, with the token issue that causes it`,
  });
}

/** From the event's own time, which is before its fsync. Requests go out on a schedule, answered or not. */
async function latency(account, hook) {
  const delaysMs = [];
  hook.answer = (response) => {
    delaysMs.push(Date.now() - Date.parse(hook.requests.at(-1).event.timestamp));
    response.end();
  };
  const issue = (_, n) => delay((n * 1000) / PACED_PER_SECOND).then(() => newToken(account, account.asked));
  await Promise.all(Array.from({ length: PACED }, issue));
  await received(hook, PACED);
  report(`Event to receiver at ${PACED_PER_SECOND} a second, p95`, percentile(delaysMs, 0.95), 'ms', {
    atMost: 100,
    detail: `p50 ${percentile(delaysMs, 0.5)} ms`,
  });
}

export async function run() {
  const receiver = await startReceiver();
  atEnd(() => receiver.close());
  const server = await startKeyledger({ env: ALLOW_LOOPBACK });
  const account = await tokenWorkspace(server);
  const hook = await subscribe(account, receiver.inbox(), ['token.issued']);
  await issueTokens(account, BURST / 5);
  await received(hook, BURST / 5);
  await throughput(server, account, hook);
  await latency(account, hook);
}
