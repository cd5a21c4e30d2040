// One workspace's owner asks for another's things: promise 7.
import { recent } from './workspace.js';

const ROUTES = [
  ['agents', 'GET /v1/agents/{}'],
  ['agents', 'DELETE /v1/agents/{}'],
  ['spenders', 'GET /vault/v1/usage/agents/{}/logs'],
  ['tokens', 'GET /v1/tokens/{}'],
  ['tokens', 'POST /v1/tokens/{}/revoke'],
  ['keys', 'GET /v1/api_keys/{}'],
  ['licenses', 'POST /api/licenses/{}/revoke'],
  ['people', 'DELETE /v1/workspace_members/{}'],
];

async function askForNeighbours(clients, workspace, { workspaces }) {
  const neighbour = clients.random.pick(workspaces.filter((other) => other !== workspace));
  const [kind, route] = clients.random.pick(ROUTES);
  const thing = recent(clients, neighbour[kind]);
  if (!thing) return;
  const reply = await clients.insist({ as: workspace.owner, route: route.replace('{}', thing.id) });
  clients.check('isolated', reply.status === 404, `to ${workspace.id}, ${reply.summary}`);
}

export const neighbourActions = [[5, askForNeighbours]];
