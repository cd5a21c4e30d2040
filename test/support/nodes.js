// Several nodes on one deployment, for tests under test/cluster/.
import { startServer, TestServer } from './server.js';

/** Nodes behind one load balancer share an address, which is the issuer of their tokens. */
const PUBLIC_URL = 'https://keyledger.example.com';

export const behindOneAddress = (options = {}) => ({
  ...options,
  env: { KEYLEDGER_PUBLIC_URL: PUBLIC_URL, ...options.env },
});

function besideOptions(first) {
  const env = { ...first.options.env, KEYLEDGER_PUBLIC_URL: first.node.core.publicUrl };
  return { ...first.options, env, deployment: first.deployment, clock: first.clock };
}

/** Another node with the stores, settings and clock of `first`. Stop it before `first`. */
export const startSecondNode = (first) => startServer(besideOptions(first));

/** Like `useServer`, for two nodes. The first holds the leases. */
export function useTwoNodes(options) {
  const [first, second] = [new TestServer(), new TestServer()];
  before(async () => {
    await first.start(typeof options === 'function' ? await options() : options);
    await second.start(besideOptions(first));
  });
  after(() => second.stop().finally(() => first.stop()));
  return [first, second];
}
