import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const root = mkdtempSync(join(tmpdir(), 'keyledger-test-'));
process.on('exit', () => rmSync(root, { recursive: true, force: true }));

/** A new folder, removed when the run ends. */
export const tempDir = () => mkdtempSync(join(root, 'dir-'));
