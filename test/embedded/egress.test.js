import assert from 'node:assert/strict';
import { once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { isReachable } from '#src/adapters/egress/addresses.js';
import { openEgress } from '#src/adapters/egress/http.js';
import { loadSettings } from '#src/settings/load.js';
import { cidrList } from '#src/settings/values.js';
import { startDns } from '../stand-ins/dns.js';
import { ALLOW_LOOPBACK, listenOnLoopback } from '../stand-ins/receiver.js';
import { eventually } from '../support/eventually.js';

describe('the address classifier', () => {
  it('admits public addresses alone', () => {
    const closed = [
      ...['0.0.0.0', '10.1.2.3', '100.64.0.1', '127.9.9.9', '169.254.169.254', '168.63.129.16', '172.31.0.1'],
      ...['192.0.0.8', '192.168.1.1', '198.18.0.1', '224.0.0.1', '240.0.0.1', '255.255.255.255'],
      ...[
        '::',
        '::1',
        '::a00:1',
        '64:ff9b::a00:1',
        '2001::1',
        '2002:a00:1::',
        'fc00::1',
        'fe80::1',
        'fec0::1',
      ],
      ...['ff02::1', 'no address'],
    ];
    const open = ['11.0.0.1', '172.32.0.1', '100.128.0.1', '2a00::1'];
    assert.deepEqual(
      [...closed, ...open].filter((address) => isReachable(address, [])),
      open,
    );
  });

  it('admits what the allow-list names, and no more', () => {
    const allow = cidrList.parse('10.1.0.0/16, fd00::/64');
    const tried = ['10.1.2.3', 'fd00::5', '10.2.0.1', 'fd00:1::5'];
    assert.deepEqual(
      tried.map((address) => isReachable(address, allow)),
      [true, true, false, false],
    );
  });

  it('judges an IPv4 address inside IPv6 as itself', () => {
    const allow = cidrList.parse('10.0.0.0/9');
    const alike = (address) => isReachable(`::ffff:${address}`, allow) === isReachable(address, allow);
    fc.assert(fc.property(fc.ipV4(), alike), { seed: 4, numRuns: 500 });
  });
});

describe('egress', () => {
  let dns;
  let listener;
  let handle;
  let allowing;
  let strict;
  before(async () => {
    dns = await startDns();
  });
  beforeEach(async () => {
    handle = (request, response) => response.end(`${request.headers.host} ${request.url}`);
    listener = await listenOnLoopback((request, response) => handle(request, response));
    allowing = openEgress(await loadSettings({ ...dns.env, ...ALLOW_LOOPBACK }));
    strict = openEgress(await loadSettings(dns.env));
  });
  afterEach(() => Promise.all([allowing.close(), strict.close(), listener.close()]));
  after(() => dns.close());

  const at = (host) => `http://${host}:${listener.port}/`;
  const send = (fields, egress = allowing) =>
    egress.request({
      url: listener.url,
      method: 'GET',
      timeoutMs: 20_000,
      maxResponseBytes: 1000,
      ...fields,
    });
  const read = async (fields, egress) => text((await send(fields, egress)).body);

  it('makes no connection to a private address, however it is named', async () => {
    dns.zone.set('inside.test', { A: ['127.0.0.1'] });
    for (const host of ['127.0.0.1', '[::ffff:127.0.0.1]', '2130706433', 'localhost', 'inside.test']) {
      await assert.rejects(send({ url: at(host) }, strict), { fault: 'address_not_allowed', sent: false });
    }
    assert.equal(listener.connections, 0);
  });

  it('checks every address of a name, at each connection', async () => {
    handle = (request, response) => response.setHeader('connection', 'close').end(request.headers.host);
    dns.zone.set('moving.test', { A: ['127.0.0.1'] });
    assert.equal(await read({ url: at('moving.test') }), `moving.test:${listener.port}`);
    dns.zone.set('moving.test', { A: ['127.0.0.1'], AAAA: ['::ffff:7f00:1', '::1'] });
    await assert.rejects(send({ url: at('moving.test') }), { fault: 'address_not_allowed' });
    await assert.rejects(send({ url: at('unknown.test') }), { fault: 'name_not_resolved' });
    assert.equal(listener.connections, 1);
  });

  it("trusts the operator's address, and lends that connection to no workspace", async () => {
    assert.equal((await send({ trusted: true }, strict)).status, 200);
    await assert.rejects(send({}, strict), { fault: 'address_not_allowed' });
  });

  it('keeps connections alive, and sends a raw path as it is', async () => {
    for (let count = 0; count < 20; count += 1)
      assert.match(await read({ path: '/a/../%2e//b?c' }), / \/a\/\.\.\/%2e\/\/b\?c$/);
    assert.ok(listener.connections <= 2, `${listener.connections} connections`);
  });

  it('streams both ways at once', async () => {
    handle = (request, response) => request.pipe(response);
    const upload = new PassThrough();
    upload.write('one');
    const { body } = await send({ method: 'POST', body: upload });
    const chunks = body[Symbol.asyncIterator]();
    assert.equal(String((await chunks.next()).value), 'one');
    upload.end('two');
    assert.equal(String((await chunks.next()).value), 'two');
  });

  it('holds the server back to the pace of the reader, and loses nothing', async () => {
    const chunk = Buffer.alloc(64 * 1024);
    let served;
    handle = (_request, response) => {
      served = Readable.from(Array(1000).fill(chunk)).pipe(response);
    };
    const { body } = await send({ maxResponseBytes: Number.POSITIVE_INFINITY });
    await eventually(() => served.writableNeedDrain && body.readableLength > 0);
    let bytes = 0;
    for await (const part of body) {
      bytes += part.length;
      await new Promise(setImmediate);
      assert.ok(body.readableLength <= 4 * chunk.length);
    }
    assert.equal(bytes, 1000 * chunk.length);
  });

  it('bounds the time, before the headers and after, and the size', async () => {
    handle = () => {};
    await assert.rejects(send({ timeoutMs: 30 }), { fault: 'timeout', kind: 'upstream_timeout' });
    handle = (_request, response) => response.write('a');
    await assert.rejects(read({ timeoutMs: 100 }), { fault: 'timeout' });
    handle = (_request, response) => response.end('a'.repeat(1001));
    await assert.rejects(read({}), { fault: 'response_too_large' });
    assert.equal((await read({ maxResponseBytes: 1001 })).length, 1001);
  });

  it('closes the connection when the caller aborts or drops the body', async () => {
    let closed;
    handle = (_request, response) => {
      closed = once(response, 'close');
      response.write('a');
    };
    (await send({})).body.destroy();
    await closed;
    const caller = new AbortController();
    const { body } = await send({ signal: caller.signal });
    caller.abort(new Error('left'));
    await assert.rejects(text(body), /left/);
    await closed;
  });

  it('says whether a failed request can have been seen', async () => {
    handle = (request) => request.socket.destroy();
    await assert.rejects(send({}), { fault: 'connection_lost', sent: true });
    const noTls = listener.url.replace('http', 'https');
    await assert.rejects(send({ url: noTls }), { fault: 'connection_failed', sent: false });
  });

  it('stops the start on a bad setting', async () => {
    for (const server of ['ns.example.test', '127.0.0.1:0', '127.0.0.1:70000']) {
      await assert.rejects(loadSettings({ KEYLEDGER_DNS_SERVERS: server }), /KEYLEDGER_DNS_SERVERS/);
    }
    await assert.rejects(loadSettings({ KEYLEDGER_EGRESS_ALLOW: '127.0.0.1/33' }), /KEYLEDGER_EGRESS_ALLOW/);
  });
});
