import assert from 'node:assert/strict';
import { ok } from '../support/client.js';
import { eventually } from '../support/eventually.js';
import { useTwoNodes } from '../support/nodes.js';
import {
  gate,
  never,
  openStream,
  runtimeModel,
  sdkFor,
  streamRun,
  textOf,
  useRuns,
} from '../support/runs.js';

describe('a run on two nodes', () => {
  const world = useRuns((url) => ({ models: { outside: runtimeModel(`${url}/dispatch`) } }), useTwoNodes);
  const elsewhere = () => sdkFor(world.second, world.account.key);

  it('resumes on the other node from the last event seen, stored yet or not', async () => {
    const rest = gate();
    world.models.reply({ text: 'One two three', pause: rest });
    const first = await streamRun(world.server, world.account.key);
    const { sequence_number } = await first.until('response.output_text.delta');
    first.drop();
    const path = `/v1/responses/${first.events[0].response.id}?stream=true`;
    const resumed = await openStream(
      world.second,
      world.account.key,
      `${path}&starting_after=${sequence_number}`,
    );
    rest.open();
    const events = [...first.events, ...(await resumed.ended)];
    assert.equal(textOf(events), 'One two three');
    assert.deepEqual(await (await openStream(world.second, world.account.key, path)).ended, events);
  });

  it('is cancelled from the other node, with its sub-agent', async () => {
    world.models.reply(
      { toolCalls: [{ name: 'run_sub_agent', arguments: { task: 'Part' } }] },
      { pause: never },
    );
    const { id } = await world.run({ background: true, sub_agent_preference: 'auto' });
    await eventually(() => world.models.requests.length === 2);
    const { status, interrupted } = await elsewhere().responses.cancel(id);
    const [child] = (await world.get(id, '/children')).data;
    assert.deepEqual([status, interrupted, child.status], ['cancelled', true, 'cancelled']);
    assert.equal((await world.money()).held, '0.00');
    await eventually(() => world.models.requests[1].aborted);
  });

  it('is continued on the other node the moment it ends', async () => {
    const { id } = await world.run({ input: 'First' });
    await elsewhere().responses.create({ model: 'chat', input: 'Second', previous_response_id: id });
    assert.deepEqual(
      world.sent().messages.map(({ content }) => content),
      ['First', 'Hello there', 'Second'],
    );
  });

  it('takes one result from a runtime that calls both nodes at once', async () => {
    world.models.reply({ status: 202, body: {} });
    const waiting = ok(world.post({ model: 'outside' }));
    const { runId, taskToken } = (await eventually(() => world.models.requests[0])).body;
    const result = { status: 'success', text: 'Done', usage: { inputTokens: 1000, outputTokens: 100 } };
    const replies = await Promise.all(
      [world.server, world.second].map((node) =>
        node.as(taskToken).post(`/agent/v1/callback/${runId}`, result),
      ),
    );
    assert.deepEqual(replies.map(({ status }) => status).sort(), [200, 409]);
    assert.equal((await waiting).output_text, 'Done');
    assert.deepEqual(await world.money(), { spent: '0.0028', held: '0.00' });
  });
});
