import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempDir } from '../support/temp.js';

describe('the import check', () => {
  it('fails when a layer imports against the direction of a request', () => {
    const root = tempDir();
    mkdirSync(join(root, 'commands'));
    writeFileSync(
      join(root, 'commands/a.ts'),
      "import { a } from '../events/a.js';\nimport { b } from '../projections/b.js';\n",
    );
    const { status, stderr } = spawnSync(process.execPath, ['scripts/check-imports.js', root], {
      encoding: 'utf8',
    });
    assert.equal(status, 1);
    assert.match(stderr, /^\S+: commands may not import projections \S+\n$/);
  });
});
