import { tempDir } from './temp.js';

/** True under `npm run test:cluster`. */
export const onCluster = Boolean(process.env.TEST_CLUSTER);

export function embeddedDeployment() {
  return { env: { KEYLEDGER_DATA_DIR: tempDir() }, close: async () => {} };
}

/** The settings that give one test instance empty stores of its own, on the deployment under test. */
export async function newDeployment() {
  return onCluster ? (await import('./cluster.js')).clusterDeployment() : embeddedDeployment();
}
