import { nodeWith } from '../world/node.js';

/** Mail leaves the node as it would by SMTP, so there is no folder to sweep. */
export function outboxOf(settings) {
  const node = nodeWith(settings);
  return {
    send: (message) => node.world.outside.mail(node, message),
    ids: async () => [],
    async remove() {},
  };
}
