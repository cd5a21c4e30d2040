// One node on real MongoDB and Kafka and the EventStoreDB stand-in, all on this machine. It has no goals.
import { startKafka } from '../../infra/kafka.js';
import { startMongo } from '../../infra/mongodb.js';
import { clusterSettings } from '../../test/support/deployment.js';
import { hotPathOptions, hotPathTargets, hotPathWorkspace } from '../harness/hot-paths.js';
import { measure, report, summary } from '../harness/measure.js';
import { atEnd, startKeyledger, startPeer } from '../harness/processes.js';
import { rebuildRate } from '../harness/rebuild.js';

const WHERE = 'on MongoDB, Kafka and the EventStoreDB stand-in';

async function startDeployment() {
  const mongo = await startMongo();
  atEnd(mongo.stop);
  const { brokers, stop } = await startKafka();
  atEnd(stop);
  const logUrl = `esdb://${new URL((await startPeer('eventstoredb.js')).url).host}?tls=false`;
  return { env: clusterSettings({ name: 'bench', logUrl, mongoUrl: mongo.url, brokers }) };
}

export async function run() {
  const options = hotPathOptions(await startPeer('provider.js'));
  const server = await startKeyledger({ ...options, deployment: await startDeployment() });
  const targets = await hotPathTargets(server, await hotPathWorkspace(server));
  for (const [name, target] of Object.entries(targets)) {
    const [result] = await measure(target);
    report(`${name}, ${WHERE}`, result.rate, 'a second', { detail: summary(result) });
  }
  await server.stop();
  report(`Rebuild, ${WHERE}`, await rebuildRate(server.env), 'events a second');
}
