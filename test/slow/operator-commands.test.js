import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { signUp } from '../support/accounts.js';
import { ok, refused } from '../support/client.js';
import { embeddedDeployment } from '../support/deployment.js';
import { commandsOf, runCommands } from '../support/doc-commands.js';
import { runCli } from '../support/process.js';
import { useServer } from '../support/server.js';
import { tempDir } from '../support/temp.js';

describe("the operator's commands", function () {
  this.timeout(120_000);
  const server = useServer(async () => ({ deployment: await embeddedDeployment() }));

  const cli = (args, input) => runCli(args, { env: server.env, input });
  const signIn = async (email, password) =>
    server.as((await ok(server.api.post('/auth/v1/login', { email, password, app: 'manage' }))).accessToken);

  it('make an operator and change the master key, as the docs show', async () => {
    const ann = await signUp(server);
    const cwd = tempDir();
    let printed;
    await server.restart(async () => {
      printed = await runCommands(commandsOf('docs/operator.md'), { env: server.env, cwd });
    });
    const operator = await signIn('ops@example.com', /^Password: (\S+)$/m.exec(printed)[1]);
    const { data } = await ok(operator.get('/v1/admin/workspaces'));
    assert.deepEqual(
      data.map(({ name, owners }) => [name, owners[0].email]),
      [['Acme', ann.email]],
    );
    await ok(ann.person.get('/v1/agents'));
    const keyFile = join(server.env.KEYLEDGER_DATA_DIR, 'master.key');
    assert.equal(readFileSync(keyFile, 'utf8'), readFileSync(join(cwd, 'new-master.key'), 'utf8'));
  });

  it('take a password from standard input, and take the role away again', async () => {
    const email = 'second@example.com';
    await server.restart(async () => {
      const { stdout } = await cli(['operator', 'create', email, '--password-stdin'], 'A chosen password\n');
      assert.equal(stdout, `${email} is an operator.\n`);
    });
    const operator = await signIn(email, 'A chosen password');
    await ok(operator.get('/v1/admin/lag'));
    await server.restart(async () => assert.equal((await cli(['operator', 'remove', email])).code, 0));
    await refused(operator.get('/v1/admin/lag'), 403, 'operator_only');
  });

  it('name what is wrong with their input, and refuse stores that are in use', async () => {
    const file = join(tempDir(), 'key');
    writeFileSync(file, 'too short');
    const failures = [
      [['operator', 'create', 'not-an-address'], /EMAIL: must be an e-mail address/],
      [['operator', 'create', 'third@example.com'], /Another Keyledger process/],
      [['keys', 'rewrap', '--new-key-file', file], /--new-key-file: must be 32 bytes/],
    ];
    for (const [args, message] of failures) {
      const { code, stderr } = await cli(args);
      assert.equal(code, 1);
      assert.match(stderr, message);
    }
  });
});
