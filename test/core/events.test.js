import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { z } from 'zod';
import { SqliteKeyStore } from '#src/adapters/sqlite/key-store.js';
import { encode } from '#src/commands/core/encode.js';
import { Keyring } from '#src/crypto/keyring.js';
import { Catalogue, sealedFieldsOf } from '#src/events/core/catalogue.js';
import { defineEvent } from '#src/events/core/define.js';
import { SYSTEM } from '#src/events/core/envelope.js';
import { publicForm } from '#src/events/core/public-form.js';
import { tempDir } from '../support/temp.js';

const base = { type: 'Joined', name: 'joined', description: '', sealedFor: 'user_id' };
const V1 = defineEvent({
  ...base,
  plain: { user_id: z.string() },
  personal: { mail: z.string() },
  secret: { pin: z.string() },
  undisclosed: { digest: z.string() },
});
const V2 = defineEvent({
  ...base,
  plain: { user_id: z.string(), plan: z.string() },
  personal: { email: z.string() },
  upcasters: [({ mail, ...rest }) => ({ ...rest, email: mail, plan: 'free' })],
});

describe('a stored event', () => {
  let store;
  let keyring;
  const write = async (draft, stream = 'user-1') => {
    const { record } = await encode(keyring, draft, stream, {
      at: 0,
      origin: { actor: SYSTEM, requestId: null, cause: null },
    });
    return { ...record, stream, revision: 0 };
  };
  const joined = (user_id = 'u') =>
    write(V1.of('w', { user_id, mail: 'ann@example.test', pin: 'pin 4711', digest: 'abc' }));
  const read = (record, type = V1) => new Catalogue([type]).decode(record);

  beforeEach(async () => {
    store = new SqliteKeyStore(join(tempDir(), 'keys.db'));
    keyring = await Keyring.open(store, randomBytes(32), true);
  });
  afterEach(() => store.close());

  it('holds marked fields sealed, and shows outsiders only their commitments', async () => {
    const [record, again] = [await joined(), await joined()];
    assert.doesNotMatch(record.payload, /ann@|pin 4711/);
    const event = read(record);
    const { data } = publicForm(event, V1);
    assert.deepEqual(data, {
      user_id: 'u',
      mail: { commitment: event.data.mail.commitment },
      pin: { commitment: event.data.pin.commitment },
    });
    assert.notEqual(read(again).data.mail.commitment, data.mail.commitment);
    assert.deepEqual((await keyring.disclose(sealedFieldsOf(event.stream, event.payload))).values, {
      mail: 'ann@example.test',
    });
    assert.equal(await keyring.open(event.data.pin), 'pin 4711');
  });

  it('does not open once moved to another stream or field', async () => {
    const record = await joined();
    await assert.rejects(keyring.open(read({ ...record, stream: 'user-2' }).data.mail), /authenticate/);
    const payload = JSON.parse(record.payload);
    payload.sealed.mail = payload.sealed.pin;
    await assert.rejects(
      keyring.open(read({ ...record, payload: JSON.stringify(payload) }).data.mail),
      /authenticate/,
    );
  });

  it("reads as erased once its owner's key is destroyed, and so does what is written later", async () => {
    const [mine, others] = [read(await joined()), read(await joined('v'))];
    await keyring.destroy('u');
    assert.deepEqual(await keyring.disclose(sealedFieldsOf(mine.stream, mine.payload)), {
      values: {},
      salts: {},
      erased: ['mail'],
    });
    assert.equal(await keyring.open(read(await joined()).data.mail), null);
    assert.equal(await keyring.open(others.data.mail), 'ann@example.test');
  });

  it('is upcast for its readers, while its public form stays as written', async () => {
    const record = await joined();
    const upcast = read(record, V2);
    assert.deepEqual([upcast.data.plan, await keyring.open(upcast.data.email)], ['free', 'ann@example.test']);
    assert.deepEqual(publicForm(upcast, V2), publicForm(read(record), V1));
  });

  it('stops an older release instead of being skipped', async () => {
    const record = await write(V2.of('w', { user_id: 'u', plan: 'pro', email: 'x' }));
    assert.throws(() => read(record), /version 2 of Joined, which a newer Keyledger wrote/);
    assert.throws(() => read({ ...record, type: 'Left' }), /type Left, which a newer Keyledger wrote/);
  });
});
