import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import canonicalize from 'canonicalize';
import { Altered, parseVerifierKey, Unreadable } from '#src/proofs/checkpoint.js';
import { verifyExport } from '#src/proofs/verify-export.js';
import { signUp } from '../support/accounts.js';
import { newAgent, newToken } from '../support/agents.js';
import { auditKeyOf, saved, savedForms, WHOLE_CHAIN } from '../support/audit.js';
import { ok } from '../support/client.js';
import { runCli } from '../support/process.js';
import { startServer, useServer } from '../support/server.js';

const sha256 = (data) => createHash('sha256').update(data).digest('hex');

/** An entry's hash, as docs/audit-format.md describes it. */
function hashOf({ hash: _hash, salts, erased: _erased, ...entry }) {
  const data = { ...entry.data };
  for (const [field, salt] of Object.entries(salts)) {
    data[field] = {
      commitment: sha256(Buffer.concat([Buffer.from(salt, 'hex'), Buffer.from(canonicalize(data[field]))])),
    };
  }
  return sha256(canonicalize({ ...entry, data }));
}

describe('verifying an audit export', () => {
  const server = useServer();
  let key;
  let early;
  let earlyExport;
  let late;
  let original;
  let size;

  before(async () => {
    const account = await signUp(server);
    const agent_id = await newAgent(account, { name: '\uFEFFZoë \uFEFF😀' });
    earlyExport = (await account.api.get(WHOLE_CHAIN)).text;
    early = await ok(account.api.get('/v1/audit/checkpoint'));
    for (let count = 0; count < 10; count += 1)
      await newToken(account, { agent_id, intent: `Order ${count}` });
    original = (await account.api.get(WHOLE_CHAIN)).text;
    late = await ok(account.api.get('/v1/audit/checkpoint'));
    size = JSON.parse(original).entries.length;
    key = await auditKeyOf(server);
  });

  // Three bytes at a time, so that marks and characters fall across chunks.
  const chunks = (bytes) =>
    Array.from({ length: Math.ceil(bytes.length / 3) }, (_, n) => bytes.subarray(n * 3, n * 3 + 3));
  const verify = (text, note) =>
    verifyExport(Readable.from([Buffer.from(text)]), parseVerifierKey(key), note);
  const edited = (edit) => {
    const copy = JSON.parse(original);
    edit(copy.entries, copy);
    return JSON.stringify(copy);
  };
  const fails = (pending, kind, message) =>
    assert.rejects(
      pending,
      (error) => error instanceof kind && (error.message.includes(message) || assert.fail(error.message)),
    );

  it('accepts the original, whose hashes anyone can recompute', async () => {
    assert.equal((await verify(original, early)).checkpoint.size, size);
    for (const entry of JSON.parse(original).entries) assert.equal(hashOf(entry), entry.hash);
  });

  it('accepts it however it was saved again', async () => {
    const { entries, checkpoint } = JSON.parse(original);
    const forms = {
      ...savedForms(original),
      escaped: Buffer.from(original.replaceAll('\uFEFF', '\\ufeff')),
      reindented: Buffer.from(JSON.stringify({ checkpoint, entries }, null, '\t')),
    };
    for (const [form, bytes] of Object.entries(forms)) {
      assert.equal(
        (await verifyExport(Readable.from(chunks(bytes)), parseVerifierKey(key))).checkpoint.size,
        size,
        form,
      );
    }
  });

  it('names the first entry that was edited, removed, moved or added', async () => {
    const last = size - 1;
    await fails(
      verify(edited((entries) => entries[last - 2].data.scope.push('admin'))),
      Altered,
      `entry ${size - 2} does not match`,
    );
    await fails(verify(original.replace('Order 9', 'Order 0')), Altered, `entry ${size} does not match`);
    await fails(
      verify(original.replace('Order 9', 'Order\uFEFF 9')),
      Altered,
      `entry ${size} does not match`,
    );
    await fails(
      verify(edited((entries) => Object.assign(entries[3], { note: 'approved' }))),
      Altered,
      'entry 4 does not match',
    );
    await fails(verify(edited((entries) => entries.splice(4, 1))), Altered, 'entry 5 is missing');
    await fails(
      verify(edited((entries) => entries.splice(2, 2, entries[3], entries[2]))),
      Altered,
      'entry 3 is missing or out of place',
    );
    await fails(verify(edited((entries) => entries.splice(-5))), Altered, `entry ${size - 4} is missing`);
    await fails(
      verify(original.replace('"intent":"Order 9"', '"intent":"Order 1","intent":"Order 9"')),
      Altered,
      `entry ${size} has a repeated`,
    );
    const extended = edited((entries) => {
      const extra = { ...entries[last], sequence: size + 1, prev_hash: entries[last].hash };
      entries.push({ ...extra, hash: hashOf(extra) });
    });
    await fails(verify(extended), Altered, `entry ${size + 1} is not covered`);
  });

  it('notices a chain that was hashed again from end to end', async () => {
    const rehashed = edited((entries) => {
      entries[0].data.name = 'Other Corp';
      for (const [index, entry] of entries.entries()) {
        if (index > 0) entry.prev_hash = entries[index - 1].hash;
        entry.hash = hashOf(entry);
      }
    });
    await fails(verify(rehashed), Altered, `entries 1 to ${size} are not`);
    await fails(verify(rehashed, early), Altered, `entries 1 to ${early.split('\n')[1]} are not`);
  });

  it('notices a rollback, another workspace and another signer', async () => {
    await fails(verify(earlyExport, late), Altered, `the saved checkpoint covers ${size} entries`);
    await fails(
      verify(original, await ok((await signUp(server)).api.get('/v1/audit/checkpoint'))),
      Altered,
      'the saved checkpoint is for',
    );
    await fails(verify(original, late.replace(`\n${size}\n`, '\n2\n')), Altered, 'no valid signature');
    const other = await startServer();
    const foreign = await (await signUp(other)).api.get(WHOLE_CHAIN).finally(() => other.stop());
    await fails(verify(foreign.text), Altered, 'no valid signature');
  });

  it('calls what is no export unreadable', async () => {
    for (const text of [
      '',
      'sequence,hash\r\n',
      '[]',
      '{"error":"x"}',
      original.slice(0, -40),
      `${original}{}`,
      edited((entries, copy) => Object.assign(copy, { entries: { ...entries } })),
      '['.repeat(1000),
    ]) {
      await fails(verify(text), Unreadable, '');
    }
    for (const note of [late.replace(/=\n$/, '!=\n'), `${late}junk\n`, `${late}\njunk\n`])
      await fails(verify(original, note), Unreadable, 'not a signed checkpoint');
    await fails(verify(original.replace('export/1', 'export/2')), Unreadable, 'a newer Keyledger');
  });

  it('exits 0, 1 or 2 from the command line', async () => {
    const run = (file, ...more) =>
      runCli(['audit', 'verify', file, '--key', key, ...more], { input: original });
    const results = await Promise.all([
      run(saved(original), '--checkpoint', saved(savedForms(early)['UTF-16LE with a BOM'])),
      run('-'),
      run(saved(original.replace('Order 9', 'Order 0'))),
      run('missing.json'),
      run(saved(original), '--key', 'nonsense'),
      runCli(['audit', 'verify', saved(original)]),
      run('-', '--checkpoint', saved(Buffer.from([0x61, 0x97]))),
      run('missing.json', '--checkpoint', saved('no checkpoint')),
    ]);
    assert.deepEqual(
      results.map(({ code }) => code),
      [0, 0, 1, 2, 2, 2, 2, 2],
    );
    assert.match(results[6].stderr, /^Unreadable: \S+ is not UTF-8 or UTF-16 text/);
    assert.match(results[0].stdout, new RegExp(`^Valid: ${size} entries.*\nThe export extends`));
    assert.equal(results[2].stderr, `Altered: entry ${size} does not match its hash\n`);
  });
});
