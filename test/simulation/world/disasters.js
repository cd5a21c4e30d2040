// The faults that strike a whole node. Those of a single message are in links.js.
import { MINUTE_MS } from '#src/base/clock.js';
import { LEASE_TTL_MS } from '#src/reactors/core/lease.js';
import { STORE_NAMES } from './links.js';
import { sleep } from './time.js';

const DISASTERS = {
  async crash({ world, random }, node) {
    node.crash();
    await sleep(random.between(0, 1000));
    await world.startNodes();
  },
  freeze: ({ random }, node) => node.freeze(random.between(100, LEASE_TTL_MS + 1000)),
  partition: ({ random }, node) => node.cutOff(random.pick(STORE_NAMES), random.between(100, 2000)),
  // The store's clock jumps, so it gives the leases to whoever asks next while their holders work on.
  'lease change': ({ world }) => world.stores.coordination.leases.clear(),
  'clock jump'({ world, random }) {
    world.jumpedMs += random.between(-MINUTE_MS, 5 * MINUTE_MS);
  },
  'clock skew'({ random }, node) {
    node.skewMs = random.between(-MINUTE_MS, MINUTE_MS);
  },
};

/** Deals the disasters like cards, so that even a short run meets each, until the storm ends. */
export async function bringDisasters(world) {
  const { random } = world;
  for (let deck = []; world.stormy; await sleep(random.between(0, world.weather.calmMs))) {
    if (deck.length === 0) deck = Object.keys(DISASTERS);
    const [name] = deck.splice(random.between(0, deck.length - 1), 1);
    const node = random.pick(world.nodes);
    world.note(name, `node ${node.port}`);
    await DISASTERS[name]({ world, random }, node);
  }
}
