import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { scratchFolder } from '../../infra/scratch.js';

/** The first process of a run makes and removes the folder. Those that it starts share it, and may be killed. */
function sharedFolder(variable, make) {
  if (!process.env[variable]) {
    const folder = make();
    process.env[variable] = folder;
    process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  }
  return process.env[variable];
}

const root = sharedFolder('TEST_TEMP_DIR', () => mkdtempSync(join(tmpdir(), 'keyledger-test-')));
const scratch = sharedFolder('TEST_SCRATCH_DIR', () => scratchFolder('test'));

/** A new folder, removed when the run ends. */
export const tempDir = () => mkdtempSync(join(root, 'dir-'));

let dataRoot = scratch;

/** A `tempDir` for an instance's data. It may be in memory, which outlasts a killed process as a disk does. */
export const dataDir = () => mkdtempSync(join(dataRoot, 'dir-'));

/** For measurements, in which a sync must cost what it really does. */
export function keepDataOnDisk() {
  dataRoot = root;
}
