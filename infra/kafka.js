// A real one-broker Kafka on loopback, for tests and trials. Needs Java 17, and Maven the first time.
import { randomBytes } from 'node:crypto';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { freePorts, installed, launch, run } from './local-process.js';
import { scratchFolder } from './scratch.js';

const VERSION = '4.1.2';
const POM = fileURLToPath(new URL('./kafka.pom.xml', import.meta.url));

function fetchJars(folder) {
  const options = [`-Dkafka.version=${VERSION}`, `-DoutputDirectory=${folder}`];
  return run('mvn', ['-B', '-q', '-f', POM, ...options, 'dependency:copy-dependencies']);
}

function properties(dir, broker, controller) {
  const values = {
    'node.id': 1,
    'process.roles': 'broker,controller',
    listeners: `PLAINTEXT://${broker},CONTROLLER://${controller}`,
    'advertised.listeners': `PLAINTEXT://${broker}`,
    'controller.listener.names': 'CONTROLLER',
    'controller.quorum.voters': `1@${controller}`,
    'log.dirs': join(dir, 'data'),
    'auto.create.topics.enable': false,
    'group.initial.rebalance.delay.ms': 0,
    'offsets.topic.num.partitions': 1,
    'offsets.topic.replication.factor': 1,
  };
  return Object.entries(values)
    .map(([name, value]) => `${name}=${value}\n`)
    .join('');
}

/** Resolves to `{ brokers, description, stop, crash, freeze }`. Its data is thrown away at `stop`. */
export async function startKafka() {
  const jars = join(await installed(`kafka-${VERSION}`, fetchJars), '*');
  const java = ['-Xmx512m', '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-cp', jars];
  const dir = scratchFolder('kafka');
  const remove = () => rmSync(dir, { recursive: true, force: true });
  try {
    const [brokers, controller] = (await freePorts(2)).map((port) => `127.0.0.1:${port}`);
    const file = join(dir, 'server.properties');
    writeFileSync(file, properties(dir, brokers, controller));
    const clusterId = `--cluster-id=${randomBytes(16).toString('base64url')}`;
    await run('java', [...java, 'kafka.tools.StorageTool', 'format', clusterId, '-c', file]);
    const { end, ...faults } = await launch('java', [...java, 'kafka.Kafka', file], 'Kafka Server started');
    return {
      brokers,
      description: `Kafka ${VERSION}, a local process`,
      stop: () => end().then(remove),
      ...faults,
    };
  } catch (error) {
    remove();
    throw error;
  }
}
