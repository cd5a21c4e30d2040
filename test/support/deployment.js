import { randomBytes } from 'node:crypto';
import { dataDir } from './temp.js';

/** True under `npm run test:cluster`. */
export const onCluster = Boolean(process.env.TEST_CLUSTER);

export function embeddedDeployment() {
  return { env: { KEYLEDGER_DATA_DIR: dataDir() }, close: async () => {} };
}

/** The settings that give one test instance empty stores of its own, on the deployment under test. */
export async function newDeployment() {
  return onCluster ? (await import('./cluster.js')).clusterDeployment() : embeddedDeployment();
}

/** The settings of an instance on these servers. `name` keeps its streams and topic apart from others'. */
export function clusterSettings({ name, logUrl, mongoUrl, brokers }) {
  return {
    KEYLEDGER_DATA_DIR: dataDir(),
    KEYLEDGER_MASTER_KEY: randomBytes(32).toString('base64'),
    KEYLEDGER_ESDB_URL: logUrl,
    KEYLEDGER_ESDB_NAMESPACE: name,
    KEYLEDGER_MONGO_URL: mongoUrl,
    ...(brokers && { KEYLEDGER_KAFKA_BROKERS: brokers, KEYLEDGER_KAFKA_TOPIC: name }),
  };
}
