// Prints every refused token request of every workspace. Needs KAFKA_BROKERS. KAFKA_TOPIC has the server's default.
import kafkajs from 'kafkajs';

const { KAFKA_BROKERS = '', KAFKA_TOPIC = 'keyledger.events' } = process.env;
const kafka = new kafkajs.Kafka({ brokers: KAFKA_BROKERS.split(','), logLevel: kafkajs.logLevel.ERROR });
const consumer = kafka.consumer({ groupId: 'denial-alerts' });
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => consumer.disconnect());

await consumer.connect();
await consumer.subscribe({ topics: [KAFKA_TOPIC], fromBeginning: true });
await consumer.run({
  async eachMessage({ message }) {
    if (String(message.headers?.event_type) !== 'token.denied') return;
    const event = JSON.parse(String(message.value));
    // An event can come twice. Store its event_id with whatever you do about it.
    console.log(event.workspace_id, event.agent_id, event.data.reason);
  },
});
