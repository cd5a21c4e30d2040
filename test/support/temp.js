import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { scratchFolder } from '../../infra/scratch.js';

const root = mkdtempSync(join(tmpdir(), 'keyledger-test-'));
const scratch = scratchFolder('test');
process.on('exit', () => {
  for (const folder of [root, scratch]) rmSync(folder, { recursive: true, force: true });
});

/** A new folder, removed when the run ends. */
export const tempDir = () => mkdtempSync(join(root, 'dir-'));

let dataRoot = scratch;

/** A `tempDir` for an instance's data. It may be in memory, which outlasts a killed process as a disk does. */
export const dataDir = () => mkdtempSync(join(dataRoot, 'dir-'));

/** For measurements, in which a sync must cost what it really does. */
export function keepDataOnDisk() {
  dataRoot = root;
}
