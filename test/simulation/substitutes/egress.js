import { nodeWith } from '../world/node.js';

export function openEgress(settings) {
  const node = nodeWith(settings);
  return {
    request: (request) => node.world.outside.request(node, request),
    checkUrl() {},
    async close() {},
  };
}
