import assert from 'node:assert/strict';
import { once } from 'node:events';
import { inspect } from 'node:util';
import { Keyledger, verifyToken } from 'keyledger/client';
import { retryPauseMs } from '#src/client/retries.js';
import { listenOnLoopback } from '../stand-ins/receiver.js';
import { collect, libraryFor } from '../support/library.js';

describe('the client, when the other end misbehaves', () => {
  let listener;
  let answer;
  let client;
  before(async () => {
    listener = await listenOnLoopback((request, response) => answer(response, request));
    client = libraryFor(listener, 'sk-secret', { maxRetries: 0 });
  });
  after(() => listener.close());

  it("gives a code to a gateway's page, broken JSON and a redirect, which it does not follow", async () => {
    const replies = [
      [502, { 'content-type': 'text/html' }],
      [200, { 'content-type': 'application/json' }],
      [200, { 'content-type': 'text/html' }],
      [307, { location: '/healthz' }],
    ];
    for (const [status, headers] of replies) {
      answer = (response) => response.writeHead(status, headers).end('<h1>Hello</h1>');
      await assert.rejects(client.call('getHealth'), { code: 'unexpected_reply', status });
    }
  });

  it("takes a redirect for no download, but hands on a provider's", async () => {
    answer = (response) => response.writeHead(302, { location: '/sign-in' }).end('Found');
    await assert.rejects(client.send('exportAudit'), { code: 'unexpected_reply', status: 302 });
    assert.equal((await client.send('proxyGet', { params: { provider: 'own', path: 'file' } })).status, 302);
  });

  it("takes another service's JSON for no verdict, and sends it only agent tokens", async () => {
    const check = (token) => verifyToken(client, { token }, { scope: 'read', workspaceId: 'w' });
    answer = (response) => response.end('{"ok":true}');
    await assert.rejects(check('ag_tok_x'), { code: 'unexpected_reply' });
    await assert.rejects(check('sk-of-someone'), { code: 'invalid_token' });
  });

  it('waits when the time limit is infinite', async () => {
    answer = (response) => setTimeout(() => response.end('{}'), 10);
    assert.deepEqual(await client.call('getHealth', { timeoutMs: Infinity }), {});
  });

  it('times out in the body as well as before it', async () => {
    for (answer of [
      () => {},
      (response) => response.writeHead(200, { 'content-type': 'application/json' }).write('{'),
    ])
      await assert.rejects(client.call('getHealth', { timeoutMs: 30 }), { code: 'timeout' });
  });

  it("rejects with the caller's own reason when aborted", async () => {
    const controller = new AbortController();
    answer = () => controller.abort(new RangeError('mine'));
    await assert.rejects(client.call('getHealth', { signal: controller.signal, maxRetries: 2 }), RangeError);
  });

  it('reports an event stream that is cut, and closes one that the caller leaves', async () => {
    let open;
    answer = (response) => {
      open = response.writeHead(200, { 'content-type': 'text/event-stream' });
      open.write('id: 1\ndata: é\n\n');
    };
    const cut = client.events('getHealth');
    assert.equal((await cut.next()).value.data, 'é');
    open.destroy();
    await assert.rejects(collect(cut), { code: 'connection_failed' });
    const left = client.events('getHealth');
    await left.next();
    await Promise.all([once(open, 'close'), left.return()]);
  });

  it('keeps a path parameter inside its segment', async () => {
    answer = (response, { url }) =>
      response.setHeader('content-type', 'application/json').end(JSON.stringify(url));
    const get = (agent_id) => client.call('getAgent', { params: { agent_id } });
    assert.equal(await get('../x?y'), '/v1/agents/..%2Fx%3Fy');
    for (const id of ['..', '', undefined]) await assert.rejects(get(id), /params\.agent_id/);
  });

  it('shows its credential neither when printed nor when refusing it', async () => {
    assert.doesNotMatch(inspect(client, { showHidden: true, depth: null }), /sk-secret/);
    await assert.rejects(
      client.as('sk-secret\nx').call('getHealth'),
      (error) => !inspect(error).includes('sk-secret'),
    );
    assert.throws(() => new Keyledger({ baseUrl: 'localhost:8080' }), /baseUrl/);
  });
});

describe('retrying', () => {
  const [read, write] = ['GET', 'POST'].map((method) => ({ method, path: '/v1/x' }));
  const cases = [
    ['a read after a 503', read, { status: 503 }, true],
    ['a keyed write after a time-out', { ...write, keyed: true }, { code: 'timeout' }, true],
    ['a plain write after a time-out', write, { code: 'timeout' }, false],
    [
      'a plain write after a 503, whose outcome is unknown',
      write,
      { status: 503, retryAfterSeconds: 1 },
      false,
    ],
    ['a plain write that was throttled', write, { status: 429, retryAfterSeconds: 1 }, true],
    ['a long throttle', read, { status: 429, retryAfterSeconds: 11 }, false],
    ['a spent budget', read, { status: 429 }, false],
    ['a refusal', read, { status: 403 }, false],
    ['anything at the proxy', { ...read, path: '/proxy/{provider}/{path}' }, { status: 503 }, false],
  ];
  for (const [name, route, error, retried] of cases) {
    it(`${retried ? 'covers' : 'leaves out'} ${name}`, () => {
      const pauseMs = retryPauseMs('other', route, error, 0);
      assert.ok(retried ? pauseMs >= (error.retryAfterSeconds ?? 0.1) * 1000 : pauseMs === undefined);
    });
  }
});
