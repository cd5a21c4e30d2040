// Clients that issue, revoke and verify tokens and report usage through any fault, resending as a careful client
// does, and keep what was acknowledged so that it can be checked afterwards.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { signUp } from './accounts.js';
import { newAgent } from './agents.js';
import { verifiedEntries } from './audit.js';
import { ok } from './client.js';
import { balanceOf, newLicense } from './credits.js';
import { eventually } from './eventually.js';

const CLIENTS = 8;
const MAX_TRIES = 3000;
const CREDIT_MILLICENTS = 100_000_000;

/** A report costs one millicent. */
export const MIXED_LOAD_CONFIG = {
  plans: { free: { monthlyCredit: '1000' } },
  models: { flat: { price: { input: '10', output: '10' } } },
};

/** `server` is anything with a `url` that stays good. Call `stop` or `check` in the end. */
export async function startMixedLoad(server) {
  const account = await signUp(server);
  const [agent_id, { report }] = [await newAgent(account), await newLicense(server, account)];
  const note = await ok(account.api.get('/v1/audit/checkpoint'));
  const failures = { connection: 0, unavailable: 0 };
  const rounds = [];
  let stopped = false;
  let broken;

  async function persist(send) {
    const key = { 'idempotency-key': randomUUID() };
    for (let tries = 0; tries < MAX_TRIES; tries += 1) {
      const reply = await send(key).catch((error) =>
        error instanceof TypeError ? undefined : Promise.reject(error),
      );
      if (reply && reply.status !== 503) return ok(reply);
      failures[reply ? 'unavailable' : 'connection'] += 1;
      await delay(40);
    }
    return assert.fail('the server did not recover');
  }

  const isValid = async (token) =>
    (await persist(() => server.api.post('/v1/tokens/verify', { token }))).valid;

  async function work() {
    for (let round = 0; !stopped; round += 1) {
      const { token, token_id } = await persist((key) =>
        account.api.post('/v1/tokens', { agent_id, scope: ['a'], ttl: 3600 }, key),
      );
      const revoked = round % 2 === 0;
      if (revoked) await persist(() => account.api.post(`/v1/tokens/${token_id}/revoke`));
      assert.equal(await isValid(token), !revoked);
      await persist((key) => report({ modelId: 'flat', inputTokens: 1 }, key));
      rounds.push({ token, token_id, revoked });
    }
  }

  const working = Promise.all(
    Array.from({ length: CLIENTS }, () =>
      work().catch((error) => {
        broken ??= error;
      }),
    ),
  );

  const load = {
    failures,
    /** Resolves once so many more rounds have been acknowledged. */
    async progress(count) {
      const goal = rounds.length + count;
      await eventually(() => broken || rounds.length >= goal, { timeoutMs: 60_000 });
      assert.ifError(broken);
    },
    stop() {
      stopped = true;
      return working;
    },
    async checkVerdicts() {
      for (const { token, revoked } of [...rounds]) assert.equal(await isValid(token), !revoked);
    },
    async check() {
      await load.stop();
      assert.ifError(broken);
      await load.checkVerdicts();
      const balance = await eventually(() => balanceOf(account));
      assert.equal(balance.totalMillicents, CREDIT_MILLICENTS - rounds.length);
      await eventually(() => ok(account.api.get('/v1/audit')), { timeoutMs: 60_000 });
      const entries = await verifiedEntries(server, account, note);
      const idsOf = (type) =>
        entries
          .filter((entry) => entry.event_type === type)
          .map(({ data }) => data.token_id)
          .sort();
      assert.deepEqual(idsOf('token.issued'), rounds.map(({ token_id }) => token_id).sort());
      assert.deepEqual(
        idsOf('token.revoked'),
        rounds
          .filter(({ revoked }) => revoked)
          .map(({ token_id }) => token_id)
          .sort(),
      );
      assert.equal(idsOf('credits.debited').length, rounds.length);
    },
  };
  return load;
}
