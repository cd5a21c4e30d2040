// No Docker engine is at hand, so these check the parts of the container files that can run without one.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { parse } from 'yaml';
import { loadSettings } from '#src/settings/load.js';
import { feedSettings } from '#src/settings/sections/feed.js';
import { storeSettings } from '#src/settings/sections/stores.js';
import { startServer } from '../support/server.js';

const read = (name) => readFileSync(new URL(`../../infra/${name}`, import.meta.url), 'utf8');

describe('the container files', () => {
  it('give each node valid settings that put every store on a service of the stack', async () => {
    const { services } = parse(read('compose.yaml'), { merge: true });
    const shell = { KEYLEDGER_MASTER_KEY: Buffer.alloc(32).toString('base64') };
    const filled = (text) =>
      text.replace(/\$\{(\w+):[-?](.*)\}/, (_all, name, fallback) => shell[name] ?? fallback);
    for (const node of ['node-a', 'node-b']) {
      const { environment, volumes } = services[node];
      const settings = await loadSettings(
        Object.fromEntries(Object.entries(environment).map(([name, text]) => [name, filled(text)])),
      );
      const { urls } = storeSettings.of(settings);
      for (const url of Object.values(urls)) assert.ok(services[new URL(url).hostname], url);
      const [broker] = feedSettings.of(settings).brokers;
      assert.equal(services.kafka.environment.KAFKA_ADVERTISED_LISTENERS, `PLAINTEXT://${broker}`);
      assert.deepEqual(volumes, ['data:/data']);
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
