import assert from 'node:assert/strict';
import { randomBytes, randomUUID } from 'node:crypto';
import { KafkaFeed } from '#src/adapters/feed/kafka.js';
import { LogFeed } from '#src/adapters/feed/log.js';
import { createLogger } from '#src/base/logger.js';
import { keepRunning } from '#src/base/waiting.js';
import { loadCatalogue } from '#src/events/core/catalogue.js';
import { NO_STREAM } from '#src/ports/log.js';
import { eventually } from '../support/eventually.js';
import { idsOf, newStream } from '../support/records.js';
import { useStores } from '../support/stores.js';

function recordOf(workspace, { type = 'AgentPaused', padding = '' } = {}) {
  const payload = { format: 1, version: 1, at: 0, workspace, actor: { type: 'system', id: null } };
  return {
    id: randomUUID(),
    type,
    payload: JSON.stringify({ ...payload, data: { agent_id: `a${padding}` } }),
  };
}

describe('the feed port', () => {
  const stores = useStores();
  const sourceKey = randomBytes(32);

  /** Runs a new feed on the same stores, as a node that has just started would, until all is consumed. */
  async function consumeAll(handle = () => {}, meanwhile = () => {}) {
    const { KEYLEDGER_KAFKA_BROKERS: brokers, KEYLEDGER_KAFKA_TOPIC: topic } = stores.deployment.env;
    const source = new LogFeed(stores.log, stores.coordination, await loadCatalogue());
    const logger = createLogger('silent');
    const feed = brokers
      ? new KafkaFeed(source, { brokers: brokers.split(','), topic, sourceKey, logger })
      : source;
    const stopped = new AbortController();
    const { signal } = stopped;
    const seen = { entries: [], errors: [] };
    const take = async (entries) => {
      await handle(entries);
      seen.entries.push(...entries);
    };
    const jobs = [() => feed.consume(take, signal), ...(brokers ? [() => feed.relay(signal)] : [])];
    const running = jobs.map((job) => keepRunning(job, signal, (error) => seen.errors.push(error)));
    try {
      await meanwhile(feed);
      await eventually(() => feed.isConsumed(), { timeoutMs: 60_000 });
    } finally {
      stopped.abort();
      await Promise.all(running);
    }
    return seen;
  }

  async function append(records) {
    await stores.log.append(newStream(), NO_STREAM, records);
    return idsOf(records);
  }

  it('hands over public events alone, with their place in the log', async () => {
    const records = [recordOf('w', { type: 'ThrottleCounted' }), recordOf('instance'), recordOf('w')];
    const stream = newStream();
    await stores.log.append(stream, NO_STREAM, records);
    const [{ id, position }] = await stores.log.read(stream, { from: 2, limit: 1 });
    const { entries } = await consumeAll();
    assert.deepEqual(entries, [{ id, name: 'agent.paused', workspace: 'w', stream, revision: 2, position }]);
  });

  it("keeps each workspace's order, over old events, new ones and large ones", async () => {
    const sent = { a: [], b: [], c: [] };
    const appendRound = async (count, options) => {
      for (const [workspace, ids] of Object.entries(sent))
        ids.push(...(await append(Array.from({ length: count }, () => recordOf(workspace, options)))));
    };
    await appendRound(600);
    // The public form repeats `agent_id`, so the second is more than a broker takes.
    for (const bytes of [490_000, 990_000]) await appendRound(1, { padding: 'x'.repeat(bytes) });
    const { entries } = await consumeAll(undefined, () => appendRound(50));
    for (const [workspace, ids] of Object.entries(sent)) {
      assert.deepEqual([...new Set(idsOf(entries.filter((entry) => entry.workspace === workspace)))], ids);
    }
  });

  it('goes on where it stopped, also after a rebuild', async () => {
    await append([recordOf('w')]);
    await consumeAll();
    await stores.readModels.dropAll();
    await stores.reopen();
    const later = await append([recordOf('w')]);
    assert.deepEqual(idsOf((await consumeAll()).entries), later);
  });

  it('hands a batch over again until it is handled, and is not consumed before', async () => {
    const ids = await append([recordOf('w'), recordOf('w')]);
    const failure = new TypeError('not now');
    let [failures, healthy] = [0, false];
    const handle = () => {
      if (healthy) return;
      failures += 1;
      throw failure;
    };
    const { entries, errors } = await consumeAll(handle, async (feed) => {
      await eventually(() => failures >= 2, { timeoutMs: 60_000 });
      assert.equal(await feed.isConsumed(), false);
      healthy = true;
    });
    assert.deepEqual(idsOf(entries), ids);
    assert.ok(errors.includes(failure));
  });
});
