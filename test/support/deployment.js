import { tempDir } from './temp.js';

/** The settings that give one test instance empty stores of its own. */
export async function newDeployment() {
  return { env: { KEYLEDGER_DATA_DIR: tempDir() }, close: async () => {} };
}
