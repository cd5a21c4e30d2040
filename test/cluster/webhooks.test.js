import assert from 'node:assert/strict';
import kafkajs from 'kafkajs';
import { ALLOW_LOOPBACK, startReceiver } from '../stand-ins/receiver.js';
import { signUp } from '../support/accounts.js';
import { newAgent } from '../support/agents.js';
import { ok } from '../support/client.js';
import { servers } from '../support/cluster.js';
import { eventually } from '../support/eventually.js';
import { useTwoNodes } from '../support/nodes.js';
import { subscribe } from '../support/webhooks.js';

describe('webhooks on two nodes', () => {
  let receiver;
  before(async () => {
    receiver = await startReceiver();
  });
  const [first, second] = useTwoNodes({ env: ALLOW_LOOPBACK });
  after(() => receiver.close());

  const onSecond = ({ key }) => ({ api: second.as(key) });
  const agentsIn = ({ requests }) => requests.map(({ event }) => event.data.agent_id).sort();

  it('deliver each event once, whichever node took it', async () => {
    const accounts = await Promise.all(Array.from({ length: 4 }, () => signUp(first)));
    const cases = await Promise.all(
      accounts.map(async (account) => ({
        hook: await subscribe(onSecond(account), receiver.inbox()),
        agents: await Promise.all([account, onSecond(account), account].map((one) => newAgent(one))),
      })),
    );
    await first.settle();
    for (const { hook, agents } of cases) assert.deepEqual(agentsIn(hook), agents.sort());
  });

  describe('through Kafka', () => {
    let kafka;
    const topic = () => first.env.KEYLEDGER_KAFKA_TOPIC;
    before(function () {
      if (!servers.brokers) this.skip();
      kafka = new kafkajs.Kafka({ brokers: servers.brokers.split(','), logLevel: kafkajs.logLevel.NOTHING });
    });

    it('give outside consumers public forms, keyed by workspace', async () => {
      const account = await signUp(first);
      await newAgent(account, { name: 'Private Name' });
      await first.settle();
      const messages = [];
      const consumer = kafka.consumer({ groupId: `${topic()}.outsider`, maxWaitTimeInMs: 100 });
      try {
        await consumer.subscribe({ topics: [topic()], fromBeginning: true });
        await consumer.run({ eachMessage: async ({ message }) => messages.push(message) });
        const isOurs = ({ key, headers }) =>
          `${key} ${headers.event_type}` === `${account.workspaceId} agent.registered`;
        const event = JSON.parse((await eventually(() => messages.find(isOurs))).value);
        const [entry] = (await ok(account.api.get('/v1/audit?event_type=agent.registered'))).data;
        assert.deepEqual([event.event_id, Object.keys(event.data.name)], [entry.event_id, ['commitment']]);
        assert.doesNotMatch(messages.map(({ value }) => value).join(), /Private Name|@example\.test|"box"/);
      } finally {
        await consumer.disconnect();
      }
    });

    it('pass over messages that are not ours', async () => {
      const account = await signUp(first);
      const hook = await subscribe(account, receiver.inbox());
      await first.settle();
      const producer = kafka.producer();
      const key = account.workspaceId;
      const messages = [
        { key, value: 'not JSON' },
        { key, value: null },
        { key, value: '{}', headers: { source: 'AAAA' } },
      ];
      await producer.connect();
      await producer.send({ topic: topic(), messages }).finally(() => producer.disconnect());
      const agent = await newAgent(account);
      await first.settle();
      assert.deepEqual(agentsIn(hook), [agent]);
      assert.ok([...first.logs, ...second.logs].some(({ msg }) => msg === 'skipped foreign Kafka messages'));
    });
  });
});
