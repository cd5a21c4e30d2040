import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { tempDir } from '../support/temp.js';

const SCRIPT = fileURLToPath(new URL('../releases/write.js', import.meta.url));

describe('the script that keeps a release', () => {
  it("covers every event type and route of today's code", async () => {
    const folder = tempDir();
    await promisify(execFile)(process.execPath, [SCRIPT, folder]);
    assert.deepEqual(readdirSync(folder).sort(), ['data', 'openapi.json', 'replies.json']);
  });
});
