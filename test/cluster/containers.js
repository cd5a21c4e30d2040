// The three servers in containers, from the images that the compose file names. Needs a Docker engine.
import { readFileSync } from 'node:fs';
import { GenericContainer, Wait } from 'testcontainers';
import { parse } from 'yaml';
import { freePorts } from '../../infra/local-process.js';
import { initiateReplicaSet } from '../../infra/mongodb.js';

const { services } = parse(readFileSync(new URL('../../infra/compose.yaml', import.meta.url), 'utf8'));

const containerOf = ({ image, environment = {} }) =>
  new GenericContainer(image).withEnvironment(environment).withStartupTimeout(180_000);

const running = (container, { image }) => ({
  description: `${image}, a container`,
  stop: () => container.stop(),
});

export async function startEventStore() {
  const container = await containerOf(services.eventstoredb)
    .withExposedPorts(2113)
    .withWaitStrategy(Wait.forHttp('/health/live', 2113).forStatusCode(204))
    .start();
  const url = `esdb://${container.getHost()}:${container.getMappedPort(2113)}?tls=false`;
  return { url, ...running(container, services.eventstoredb) };
}

export async function startMongo() {
  const container = await containerOf(services.mongodb)
    .withCommand(services.mongodb.command)
    .withExposedPorts(27017)
    .withWaitStrategy(Wait.forLogMessage('Waiting for connections'))
    .start();
  const url = `mongodb://${container.getHost()}:${container.getMappedPort(27017)}/?directConnection=true`;
  await initiateReplicaSet(url, 'localhost:27017');
  return { url, ...running(container, services.mongodb) };
}

export async function startKafka() {
  // A broker tells clients its address, so the port on the host must be known before it starts.
  const [port] = await freePorts(1);
  const brokers = `127.0.0.1:${port}`;
  const container = await containerOf(services.kafka)
    .withEnvironment({
      KAFKA_LISTENERS: 'PLAINTEXT://:9092,OUTSIDE://:9094,CONTROLLER://:9093',
      KAFKA_ADVERTISED_LISTENERS: `PLAINTEXT://localhost:9092,OUTSIDE://${brokers}`,
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: 'PLAINTEXT:PLAINTEXT,OUTSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT',
    })
    .withExposedPorts({ container: 9094, host: port })
    .withWaitStrategy(Wait.forLogMessage('Kafka Server started'))
    .start();
  return { brokers, ...running(container, services.kafka) };
}
