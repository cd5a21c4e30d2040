import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { signUp } from '../support/accounts.js';
import { newAgent, newToken, verify } from '../support/agents.js';
import { ok, refused } from '../support/client.js';
import { embeddedDeployment } from '../support/deployment.js';
import { environmentOf } from '../support/environment.js';
import { eventually } from '../support/eventually.js';
import { spawnServer } from '../support/process.js';

const MIB = 1024 * 1024;

describe('an overloaded server', () => {
  let server;
  let flooder;
  let neighbour;
  const sockets = [];

  /** Sends the head of a request and `sent` of its body, and then waits. `answer` gathers what comes back. */
  async function open(path, { length, sent = '', method = 'POST', read = true } = {}) {
    const socket = connect(new URL(server.url).port, '127.0.0.1').on('error', () => {});
    sockets.push(Object.assign(socket, { answer: '' }));
    await once(socket, 'connect');
    socket.write(
      `${method} ${path} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer ${flooder.key}\r\nContent-Length: ${length ?? 0}\r\n\r\n`,
    );
    socket.write(sent);
    if (!read) return socket.pause();
    return socket.on('data', (bytes) => {
      socket.answer += bytes;
    });
  }

  const answered = (status) => sockets.filter(({ answer }) => answer.startsWith(`HTTP/1.1 ${status}`)).length;
  const peakMb = () => /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, 'utf8'))[1] / 1024;
  const neighbourIsServed = async () =>
    assert.equal((await verify(server, (await newToken(neighbour)).token)).valid, true);

  beforeEach(async () => {
    server = await spawnServer(environmentOf(embeddedDeployment()), { discardLog: true });
    [flooder, neighbour] = [await signUp(server), await signUp(server)];
  });
  afterEach(async () => {
    for (const socket of sockets.splice(0)) socket.destroy();
    await server.stop('SIGKILL');
  });

  it("answers 429 past one workspace's share of requests, serves another, and closes on slow senders", async () => {
    for (let count = 0; count < 2600; count += 1) await open('/v1/agents', { length: 100, sent: '{' });
    await eventually(() => answered(429) === 100);
    await refused(flooder.api.get('/v1/agents'), 429, 'too_many_requests');
    await neighbourIsServed();
    await eventually(() => sockets.filter(({ closed }) => closed).length >= 2500, { timeoutMs: 60_000 });
    await eventually(() => ok(flooder.api.get('/v1/agents')));
  });

  it("answers 503 past one workspace's share of memory for bodies, and takes another's", async () => {
    const before = peakMb();
    const sent = Buffer.alloc(MIB - 1, ' ');
    for (let count = 0; count < 800; count += 1) await open('/v1/agents', { length: MIB, sent });
    await eventually(() => answered(503) >= 690, { timeoutMs: 25_000 });
    await ok(neighbour.api.post('/v1/agents', `{"name":"large"${' '.repeat(MIB - 100)}}`));
    assert.ok(peakMb() - before < 300, `${peakMb() - before} MB more`);
  });

  it('holds back an export whose reader never reads', async () => {
    const agent_id = await newAgent(flooder);
    const issue = async () => {
      for (let count = 0; count < 250; count += 1)
        await newToken(flooder, { agent_id, intent: 'x'.repeat(4000) });
    };
    await Promise.all(Array.from({ length: 20 }, issue));
    const { text } = await flooder.api.get('/v1/audit/export');
    const before = peakMb();
    const readers = 40;
    for (let count = 0; count < readers; count += 1)
      await open('/v1/audit/export', { method: 'GET', read: false });
    // They share the server in turns, so by the end of a whole export each of them has had as many.
    assert.equal((await flooder.api.get('/v1/audit/export')).text, text);
    await neighbourIsServed();
    assert.ok(peakMb() - before < (readers * text.length) / MIB / 2, `${peakMb() - before} MB more`);
  });
});
