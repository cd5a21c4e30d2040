// A real one-broker Kafka on loopback, for tests and trials. Needs Java 17, and Maven the first time.
import { execFile, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const VERSION = '4.1.2';
const LIBS = fileURLToPath(new URL(`../node_modules/.cache/keyledger/kafka-${VERSION}`, import.meta.url));
const JAVA = ['-Xmx512m', '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-cp', join(LIBS, '*')];
const START_TIMEOUT_MS = 120_000;

async function run(command, args) {
  try {
    await promisify(execFile)(command, args, { maxBuffer: 16 * 1024 * 1024 });
  } catch (error) {
    const why = error.code === 'ENOENT' ? 'is not installed' : `failed:\n${error.stdout}${error.stderr}`;
    throw new Error(`A local Kafka needs ${command}, which ${why}`);
  }
}

/** Fetches the jars, unless they are there. They are moved into place whole, so a broken fetch leaves nothing. */
async function install() {
  if (existsSync(LIBS)) return;
  mkdirSync(dirname(LIBS), { recursive: true });
  const work = mkdtempSync(`${LIBS}-`);
  const pom = fileURLToPath(new URL('./kafka.pom.xml', import.meta.url));
  try {
    const options = [`-Dkafka.version=${VERSION}`, `-DoutputDirectory=${work}`];
    await run('mvn', ['-B', '-q', '-f', pom, ...options, 'dependency:copy-dependencies']);
    if (!existsSync(LIBS)) renameSync(work, LIBS);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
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

/** Resolves, once the broker serves, to the way to end it. */
async function launch(file) {
  const child = spawn('java', [...JAVA, 'kafka.Kafka', file], { stdio: ['ignore', 'ignore', 'pipe'] });
  const kill = () => child.kill('SIGKILL');
  process.on('exit', kill);
  const ended = once(child, 'close').finally(() => process.off('exit', kill));
  const timer = setTimeout(kill, START_TIMEOUT_MS);
  let tail = '';
  await new Promise((resolve, reject) => {
    child.stderr.setEncoding('utf8').on('data', (text) => {
      if ((tail + text).includes('Kafka Server started')) resolve();
      tail = (tail + text).slice(-4000);
    });
    ended.then(() => reject(new Error(`Kafka did not start:\n${tail}`)), reject);
  }).finally(() => clearTimeout(timer));
  return async () => {
    kill();
    await ended;
  };
}

/** `crash(whileDown)` kills the broker and then starts it again with its data. `stop()` throws the data away. */
export async function startKafka() {
  await install();
  const dir = mkdtempSync(join(tmpdir(), 'keyledger-kafka-'));
  const remove = () => rmSync(dir, { recursive: true, force: true });
  try {
    const [brokers, controller] = (await freePorts(2)).map((port) => `127.0.0.1:${port}`);
    const file = join(dir, 'server.properties');
    writeFileSync(file, properties(dir, brokers, controller));
    const clusterId = `--cluster-id=${randomBytes(16).toString('base64url')}`;
    await run('java', [...JAVA, 'kafka.tools.StorageTool', 'format', clusterId, '-c', file]);
    let end = await launch(file);
    return {
      brokers,
      description: `Kafka ${VERSION}, a local process`,
      stop: () => end().then(remove),
      async crash(whileDown) {
        await end();
        await whileDown();
        end = await launch(file);
      },
    };
  } catch (error) {
    remove();
    throw error;
  }
}
