import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadSettings } from '../../settings/load.js';
import { startNode } from '../node/start.js';
import { showDelegation, startPaidService } from './delegation.js';
import { showMainJob } from './main-job.js';
import { Tour } from './tour.js';

/** The demo takes no setting from the environment, so it cannot touch a real instance. */
export async function runDemo(): Promise<void> {
  const dataDir = mkdtempSync(join(tmpdir(), 'keyledger-demo-'));
  const service = await startPaidService();
  try {
    const config = join(dataDir, 'settings.json');
    writeFileSync(config, JSON.stringify({ providers: service.providers }));
    const settings = await loadSettings({
      KEYLEDGER_CONFIG: config,
      KEYLEDGER_DATA_DIR: dataDir,
      KEYLEDGER_PORT: '0',
      KEYLEDGER_LOG_LEVEL: 'error',
    });
    const node = await startNode({ settings });
    try {
      console.log(`A throw-away Keyledger is running at ${node.url}`);
      const tour = new Tour(node.url, console.log);
      await showDelegation(tour, await showMainJob(tour));
    } finally {
      await node.stop();
    }
  } finally {
    service.close();
    rmSync(dataDir, { recursive: true, force: true });
  }
}
