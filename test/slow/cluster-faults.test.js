// Two node processes under mixed load, while each store freezes and then dies, and at last a node does.
import assert from 'node:assert/strict';
import { startKafka } from '../../infra/kafka.js';
import { startMongo } from '../../infra/mongodb.js';
import { startEventStore } from '../stand-ins/eventstoredb.js';
import { ALLOW_LOOPBACK, startReceiver } from '../stand-ins/receiver.js';
import { verifiedEntries } from '../support/audit.js';
import { clientOf, ok } from '../support/client.js';
import { clusterSettings } from '../support/deployment.js';
import { environmentOf } from '../support/environment.js';
import { eventually } from '../support/eventually.js';
import { MIXED_LOAD_CONFIG, startMixedLoad } from '../support/mixed-load.js';
import { behindOneAddress } from '../support/nodes.js';
import { spawnServer } from '../support/process.js';
import { subscribe } from '../support/webhooks.js';

const TYPES = ['token.issued', 'token.revoked'];
const patiently = (check) => eventually(check, { timeoutMs: 120_000 });

/** Spreads requests over whichever `nodes` are in the list. `bearers` are those that clients were made for. */
function balancerOf(nodes) {
  const balancer = {
    get url() {
      return nodes[Math.floor(Math.random() * nodes.length)].url;
    },
    as(bearer) {
      balancer.bearers.push(bearer);
      return clientOf(balancer, bearer);
    },
    bearers: [],
  };
  balancer.api = clientOf(balancer);
  return balancer;
}

describe('the cluster under mixed load', function () {
  this.timeout(600_000);
  const stops = [];
  after(async () => {
    for (const stop of stops.reverse()) await stop();
  });
  async function kept(starting, stop = (server) => server.stop()) {
    const server = await starting;
    stops.push(() => stop(server));
    return server;
  }

  it('loses no write and no webhook when its stores freeze and die, and a node dies', async () => {
    const [log, mongo, kafka] = await Promise.all(
      [startEventStore(), startMongo(), startKafka()].map((starting) => kept(starting)),
    );
    const receiver = await kept(startReceiver(), ({ close }) => close());
    const env = environmentOf(
      {
        env: clusterSettings({
          name: 'faults',
          logUrl: log.url,
          mongoUrl: mongo.url,
          brokers: kafka.brokers,
        }),
      },
      behindOneAddress({ config: MIXED_LOAD_CONFIG, env: ALLOW_LOOPBACK }),
    );
    const startNode = () => kept(spawnServer(env, { discardLog: true }), (node) => node.stop('SIGKILL'));
    const nodes = [await startNode(), await startNode()];
    const balancer = balancerOf(nodes);
    const load = await startMixedLoad(balancer);
    // A load that still resends would hold up the stop of what it is waiting for.
    stops.unshift(() => void load.stop());
    const account = {
      api: balancer.as(balancer.bearers.find((bearer) => /^(sk-|ag_live_sk_)/.test(bearer))),
    };
    const hook = await subscribe(account, receiver.inbox(), TYPES);

    const onEveryNode = (check) =>
      Promise.all(
        nodes.map(({ api }) => patiently(async () => check((await api.get('/health/ready')).body))),
      );
    async function outage(store, fault) {
      await fault(() => onEveryNode(({ checks }) => checks[store] === 'error'));
      await onEveryNode(({ checks }) => checks[store] !== 'error');
      await load.progress(10);
    }
    await outage('log', async (whileDown) => {
      log.hold('reads', 'appends', 'subscriptions');
      await whileDown().finally(() => log.release());
    });
    await outage('log', async (whileDown) => {
      log.stop();
      await whileDown().finally(() => log.start());
    });
    await outage('readModels', mongo.freeze);
    await outage('readModels', mongo.crash);
    await outage('feed', kafka.freeze);
    await outage('feed', kafka.crash);
    await nodes.shift().stop('SIGKILL');
    await load.progress(20);
    await load.stop();
    await patiently(() => ok(account.api.get('/v1/audit')));
    await load.check();
    assert.ok(load.failures.unavailable > 0);

    const entries = await verifiedEntries(balancer, account);
    const owed = entries
      .slice(entries.findIndex(({ event_type }) => event_type === 'webhook.created'))
      .filter(({ event_type }) => TYPES.includes(event_type));
    const arrived = () => new Set(hook.requests.map(({ event }) => event.id));
    assert.ok(owed.length >= 80);
    await patiently(() => arrived().size >= owed.length);
    assert.deepEqual(arrived(), new Set(owed.map(({ event_id }) => event_id)));
  });
});
