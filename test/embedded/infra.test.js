// No Docker engine is at hand, so these check the parts of the container files that can run without one.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { parse } from 'yaml';
import { loadSettings } from '#src/settings/load.js';
import { storeSettings } from '#src/settings/sections/stores.js';
import { startServer } from '../support/server.js';

const read = (name) => readFileSync(new URL(`../../infra/${name}`, import.meta.url), 'utf8');

describe('the container files', () => {
  it('give each node valid settings that put every store on a service of the stack', async () => {
    const { services } = parse(read('compose.yaml'), { merge: true });
    const given = {
      KEYLEDGER_MASTER_KEY: Buffer.alloc(32).toString('base64'),
      KEYLEDGER_PUBLIC_URL: 'https://example.com',
    };
    for (const node of ['node-a', 'node-b']) {
      const { urls } = storeSettings.of(await loadSettings({ ...services[node].environment, ...given }));
      for (const url of Object.values(urls)) assert.ok(services[new URL(url).hostname], url);
    }
  });

  it('have a health check that passes while the server is ready, and fails once it is not', async () => {
    const [, ...args] = JSON.parse(/^HEALTHCHECK[^[]*(\[.*\])$/m.exec(read('Dockerfile'))[1]);
    let ready = true;
    const server = await startServer();
    const ping = async () => assert.ok(ready);
    server.node.all.checks.push({ name: 'switch', engine: 'test', ping });
    const check = () =>
      promisify(execFile)(process.execPath, args, { env: { KEYLEDGER_PORT: new URL(server.url).port } });
    try {
      await check();
      ready = false;
      await assert.rejects(check(), { code: 1 });
    } finally {
      await server.stop();
    }
  });
});
