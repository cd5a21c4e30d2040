import assert from 'node:assert/strict';
import { appendBytes, LogBehind, MAX_APPEND_BYTES, NO_STREAM, START } from '#src/ports/log.js';
import { eventually } from '../support/eventually.js';
import { follower, idsOf, newRecords, newStream, readToHead } from '../support/records.js';
import { useStores } from '../support/stores.js';

describe('the event log port', () => {
  const stores = useStores();
  const all = (stream) => stores.log.read(stream, { limit: 5000 });
  async function streamOf(count) {
    const [stream, records] = [newStream(), newRecords(count)];
    assert.equal(await stores.log.append(stream, NO_STREAM, records), 'appended');
    return { stream, records };
  }

  it('reads a stream that was never written as empty, either way', async () => {
    assert.deepEqual(await all(newStream()), []);
    assert.deepEqual(await stores.log.read(newStream(), { backwards: true, limit: 1 }), []);
  });

  it('returns what was appended, numbered from 0, also after a restart', async () => {
    const stream = newStream();
    const records = newRecords(3, { text: 'NUL \0, 😀, \ud800, "quotes"', $where: { 7: 1e21, a: null } });
    await stores.log.append(stream, NO_STREAM, records.slice(0, 2));
    await stores.log.append(stream, 1, records.slice(2));
    await stores.reopen();
    assert.deepEqual(
      (await all(stream)).map(({ position, ...record }) => record),
      records.map((record, revision) => ({ ...record, stream, revision })),
    );
  });

  it('reads a range forwards and backwards', async () => {
    const { stream } = await streamOf(5);
    for (const [range, revisions] of [
      [{ limit: 2 }, [0, 1]],
      [{ from: 3, limit: 9 }, [3, 4]],
      [{ from: 5, limit: 9 }, []],
      [{ limit: 0 }, []],
      [{ backwards: true, limit: 2 }, [4, 3]],
      [{ backwards: true, from: 1, limit: 9 }, [1, 0]],
      [{ backwards: true, from: 0, limit: 9 }, [0]],
      [{ backwards: true, from: 7, limit: 9 }, [4, 3, 2, 1, 0]],
    ]) {
      const records = await stores.log.read(stream, range);
      assert.deepEqual(
        records.map(({ revision }) => revision),
        revisions,
        JSON.stringify(range),
      );
    }
  });

  it('writes nothing at a revision that is past or still to come', async () => {
    const { stream, records } = await streamOf(2);
    for (const expected of [NO_STREAM, 0, 2, 9])
      assert.equal(await stores.log.append(stream, expected, newRecords(2)), 'conflict');
    assert.equal(await stores.log.append(newStream(), 0, newRecords(1)), 'conflict');
    assert.deepEqual(idsOf(await all(stream)), idsOf(records));
  });

  it('takes the same ids at the same revision as done, even after later appends', async () => {
    const { stream, records } = await streamOf(2);
    const later = newRecords(1);
    await stores.log.append(stream, 1, later);
    assert.equal(await stores.log.append(stream, NO_STREAM, records), 'appended');
    assert.equal(await stores.log.append(stream, 1, later), 'appended');
    assert.equal(await stores.log.append(stream, NO_STREAM, [records[0], ...newRecords(1)]), 'conflict');
    assert.deepEqual(idsOf(await all(stream)), idsOf([...records, ...later]));
  });

  it('lets one of many racing appends win, whole', async () => {
    const stream = newStream();
    const attempts = Array.from({ length: 20 }, () => newRecords(3));
    const outcomes = await Promise.all(
      attempts.map((records) => stores.log.append(stream, NO_STREAM, records)),
    );
    assert.equal(outcomes.filter((outcome) => outcome === 'appended').length, 1);
    assert.deepEqual(idsOf(await all(stream)), idsOf(attempts[outcomes.indexOf('appended')]));
  });

  it('takes an append of the largest size', async () => {
    const stream = newStream();
    const records = newRecords(1, {
      text: 'x'.repeat(MAX_APPEND_BYTES - appendBytes(newRecords(1, { text: '' }))),
    });
    assert.equal(appendBytes(records), MAX_APPEND_BYTES);
    await stores.log.append(stream, NO_STREAM, records);
    assert.equal((await all(stream))[0].payload, records[0].payload);
  });

  it('gives rising positions, the same in every kind of read, and a head at or past them', async () => {
    const before = await stores.log.head();
    const written = [];
    for (const count of [1, 1200, 3, 1200, 1]) written.push(...(await all((await streamOf(count)).stream)));
    const positions = written.map(({ position }) => position);
    assert.deepEqual(positions, [...new Set(positions)].sort());
    assert.ok(positions[0] > before && (await stores.log.head()) >= positions.at(-1));
    assert.deepEqual(await readToHead(stores.log, before), written);
    assert.deepEqual(await readToHead(stores.log, written[700].position), written.slice(701));
  });

  it("follows from the start without the store's own events", async () => {
    await streamOf(1);
    const kinds = (await readToHead(stores.log, START)).map(
      ({ stream, type }) => `${stream.slice(0, 5)} ${type}`,
    );
    assert.deepEqual([...new Set(kinds)], ['thing Happened']);
  });

  it('delivers new records once each, reaches every head, and ends when told to', async () => {
    const seen = follower(stores.log, await stores.log.head());
    const written = [];
    for (let round = 0; round < 7; round += 1) {
      written.push(...(await streamOf(2)).records);
      const head = await stores.log.head();
      await eventually(() => seen.position >= head);
    }
    await seen.stop();
    assert.deepEqual(idsOf(seen.records), idsOf(written));
  });

  it('refuses to follow from beyond its end, or from a position of another kind of log', async () => {
    await streamOf(1);
    const beyond = (await stores.log.head()).replaceAll(/\b0/g, '1');
    for (const position of [beyond, '0.1']) {
      const pages = stores.log.follow(position, new AbortController().signal)[Symbol.asyncIterator]();
      await assert.rejects(pages.next(), LogBehind);
    }
  });
});
