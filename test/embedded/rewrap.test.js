import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { SqliteKeyStore } from '#src/adapters/sqlite/key-store.js';
import { Keyring } from '#src/crypto/keyring.js';
import { rewrapKeys } from '#src/crypto/rewrap.js';
import { tempDir } from '../support/temp.js';

describe('rewrapping the data keys', () => {
  const [from, to, stray] = [randomBytes(32), randomBytes(32), randomBytes(32)];
  let store;
  let sealed;
  let mac;

  beforeEach(async () => {
    store = new SqliteKeyStore(join(tempDir(), 'keys.db'));
    const keyring = await Keyring.open(store, from, true);
    sealed = [];
    for (const owner of ['ann', 'bo', 'zoe'])
      sealed.push({ ...(await keyring.seal(owner, owner, 'here')), place: 'here' });
    await keyring.destroy('bo');
    mac = keyring.mac('claim');
  });
  afterEach(() => store.close());

  async function assertOpensUnder(masterKey) {
    const keyring = await Keyring.open(store, masterKey, false);
    assert.deepEqual(await Promise.all(sealed.map((value) => keyring.open(value))), ['ann', null, 'zoe']);
    assert.deepEqual(keyring.mac('claim'), mac);
  }

  it('keeps every value and keyed hash, and leaves an erased one erased', async () => {
    assert.equal(await rewrapKeys(store, from, to), 3);
    await assertOpensUnder(to);
    await assert.rejects(Keyring.open(store, from, false), /is not the key/);
    await rewrapKeys(store, from, to);
    await assertOpensUnder(to);
  });

  it('changes nothing when the present key is wrong', async () => {
    await assert.rejects(rewrapKeys(store, stray, to), /is not the key/);
    await assertOpensUnder(from);
  });

  for (const writes of [1, 2, 3]) {
    it(`lets no node start when cut off after ${writes} writes, and finishes when run again`, async () => {
      let left = writes;
      const dying = Object.create(store);
      dying.rewrap = (...args) =>
        left-- > 0 ? store.rewrap(...args) : Promise.reject(new Error('power cut'));
      await assert.rejects(rewrapKeys(dying, from, to), /power cut/);
      for (const key of [from, to]) await assert.rejects(Keyring.open(store, key, false), /was interrupted/);
      await assert.rejects(rewrapKeys(store, from, stray), /another new key/);
      await rewrapKeys(store, from, to);
      await assertOpensUnder(to);
    });
  }
});
