import assert from 'node:assert/strict';
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { signUp } from '../support/accounts.js';
import { newAgent } from '../support/agents.js';
import { auditKeyOf } from '../support/audit.js';
import { runCli } from '../support/process.js';
import { useServer } from '../support/server.js';
import { tempDir } from '../support/temp.js';

describe('keyledger audit watch', () => {
  const server = useServer();

  it('refuses a URL that could never answer, instead of waiting for it', async () => {
    for (const url of [server.url.replace('http://', ''), server.url.replace('//', '//ann@')]) {
      const { code, stderr } = await runCli(['audit', 'watch', '--url', url, '--key', 'k', '--state', 's']);
      assert.equal(code, 2);
      assert.match(stderr, /--url.*must be an http/);
    }
  });

  it('exits 1 when the server goes back to a backup, and again when it grows another history from there', async () => {
    const account = await signUp(server);
    const [data, backup, state] = [server.env.KEYLEDGER_DATA_DIR, tempDir(), join(tempDir(), 'state')];
    const args = ['audit', 'watch', '--url', server.url, '--key', await auditKeyOf(server), '--state', state];
    const watch = (...more) => runCli([...args, ...more], { env: { KEYLEDGER_API_KEY: account.key } });
    await server.restart(() => cpSync(data, backup, { recursive: true }));
    await newAgent(account, { name: 'to be forgotten' });
    assert.equal((await watch('--once')).code, 0);
    const witnessed = readFileSync(state, 'utf8');

    await server.restart(async () => {
      assert.equal((await watch('--once')).code, 2);
      rmSync(data, { recursive: true });
      cpSync(backup, data, { recursive: true });
    });
    const rolledBack = await watch();
    assert.deepEqual([rolledBack.code, rolledBack.stderr.split(':', 2)], [1, ['Altered', ' rollback']]);
    await Promise.all([newAgent(account), newAgent(account)]);
    const forked = await watch();
    assert.deepEqual([forked.code, forked.stderr.split(':', 2)], [1, ['Altered', ' fork']]);
    assert.equal(readFileSync(state, 'utf8'), witnessed);
    assert.notEqual(readFileSync(`${state}.conflict`, 'utf8'), witnessed);
  });
});
