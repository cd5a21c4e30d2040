import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { clientSource, GENERATE_COMMAND, GENERATED_FILE } from '../../scripts/client-source.js';
import { ok } from '../support/client.js';
import { useServer } from '../support/server.js';
import { tempDir } from '../support/temp.js';

const root = fileURLToPath(new URL('../..', import.meta.url));

/** What `script` prints in a project whose keyledger has only these folders of dist/, and these libraries. */
async function runWith(folders, libraries, script) {
  const cwd = tempDir();
  const installed = join(cwd, 'node_modules');
  for (const path of ['package.json', ...folders.map((folder) => `dist/${folder}`)])
    cpSync(join(root, path), join(installed, 'keyledger', path), { recursive: true });
  for (const name of libraries) {
    mkdirSync(dirname(join(installed, name)), { recursive: true });
    symlinkSync(join(root, 'node_modules', name), join(installed, name));
  }
  return (await promisify(execFile)(process.execPath, ['--input-type=module', '-e', script], { cwd })).stdout;
}

describe('keyledger/client', () => {
  const server = useServer();

  it("loads with the server's code and libraries taken away", async () => {
    const libraries = ['jose', 'eventsource-parser', 'canonicalize', '@streamparser/json'];
    const script = "console.log(typeof (await import('keyledger/client')).Keyledger)";
    assert.equal(await runWith(['client', 'base', 'proofs'], libraries, script), 'function\n');
  });

  it('has the types of the routes as they are now', async () => {
    const expected = await clientSource(await ok(server.api.get('/openapi.json')));
    assert.ok(
      readFileSync(GENERATED_FILE, 'utf8') === expected,
      `The client's types are stale. Run \`${GENERATE_COMMAND}\` and commit the result.`,
    );
  });
});
