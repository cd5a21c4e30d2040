import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';

describe("the client's declarations", () => {
  it('fit the examples, Koa and Express, and refuse wrong calls', function () {
    this.timeout(120_000);
    const compile = ['node_modules/typescript/bin/tsc', '-p', 'test/client'];
    const cwd = new URL('../..', import.meta.url);
    const { status, stdout } = spawnSync(process.execPath, compile, { cwd, encoding: 'utf8' });
    assert.equal(status, 0, stdout);
  });
});
