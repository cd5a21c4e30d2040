// Making, using and revoking agents, tokens and API keys: promises 1, 2 and 3.
import { sleep } from '../world/time.js';
import { succeeded } from './clients.js';
import { Gate } from './gate.js';
import { recent } from './workspace.js';

const TOKEN = { scope: ['orders.read'], ttl: 86_400 };

export const onEveryNode = (clients, work) => Promise.all(clients.world.nodes.map(work));

export async function registerAgent(clients, workspace) {
  const { agent_id: id } = await clients.create(workspace.owner, '/v1/agents', { name: 'worker' });
  clients.checkStored('AgentRegistered', { agent_id: id });
  const [gate, pause] = [new Gate(`agent ${id}`), new Gate(`paused agent ${id}`)];
  workspace.agents.push({ id, gate, pause, gates: [workspace.gate, gate, pause] });
  await listAgents(clients, workspace);
}

async function listAgents(clients, workspace) {
  const known = workspace.agents.map(({ id, gate }) => ({ id, revoked: gate.state === 'closed' }));
  const listed = new Map();
  for (let more = true; more; ) {
    const page = await clients.read(workspace.owner, `/v1/agents?limit=100&offset=${listed.size}`);
    for (const { agent_id: id, status } of page.data) listed.set(id, status);
    more = page.has_more;
  }
  for (const { id, revoked } of known) {
    const seen = revoked ? listed.get(id) === 'revoked' : listed.has(id);
    clients.check(
      'fresh',
      seen,
      `the list shows the ${revoked ? 'revoked' : 'new'} ${id} as ${listed.get(id)}`,
    );
  }
  const own = (id) =>
    clients.history.find('AgentRegistered', { agent_id: id })[0]?.workspace === workspace.id;
  const foreign = [...listed.keys()].find((id) => !own(id));
  clients.check('isolated', !foreign, `the list of ${workspace.id} shows ${foreign}`);
}

function keepToken(clients, workspace, { token: text, token_id: id }, agent, parent) {
  clients.checkStored('TokenIssued', { token_id: id });
  const gate = new Gate(`token ${id}`);
  const token = {
    id,
    text,
    agent,
    gate,
    isChild: Boolean(parent),
    gates: [...(parent ?? agent).gates, gate],
  };
  workspace.tokens.push(token);
  return verifyEverywhere(clients, [token]);
}

export async function issueToken(clients, workspace) {
  const agent = recent(clients, workspace.agents);
  const request = { as: workspace.owner, route: 'POST /v1/tokens', body: { agent_id: agent.id, ...TOKEN } };
  const reply = await clients.pass(agent.gates, () => clients.once(request));
  if (reply) await keepToken(clients, workspace, reply.body, agent);
}

async function delegate(clients, workspace) {
  const parent = recent(clients, workspace.tokens);
  if (!parent || parent.isChild) return;
  const request = { as: parent.text, route: 'POST /v1/tokens/delegate', body: { ...TOKEN, ttl: 43_200 } };
  const reply = await clients.pass(parent.gates, () => clients.once(request));
  if (reply) await keepToken(clients, workspace, reply.body, parent.agent, parent);
}

function verifyEverywhere(clients, tokens) {
  const token = recent(clients, tokens);
  if (!token) return undefined;
  const request = { route: 'POST /v1/tokens/verify', body: { token: token.text } };
  const isValid = (reply) => succeeded(reply) && reply.body.valid;
  return onEveryNode(clients, (node) =>
    clients.pass(token.gates, () => clients.send(request, node), isValid),
  );
}

const under = (gate, { tokens }) => tokens.filter(({ gates }) => gates.includes(gate));

async function revokeToken(clients, workspace) {
  const token = recent(clients, workspace.tokens);
  if (!token) return;
  const request = { as: workspace.owner, route: `POST /v1/tokens/${token.id}/revoke` };
  await clients.turn(token.gate, 'closed', request, ['TokenRevoked', { token_id: token.id }]);
  await verifyEverywhere(clients, under(token.gate, workspace));
}

async function changeAgent(clients, workspace) {
  const agent = recent(clients, workspace.agents);
  if (agent.gate.state !== 'open' || agent.pause.state !== 'open' || agent.taken) return;
  agent.taken = true;
  const [as, path, fields] = [workspace.owner, `/v1/agents/${agent.id}`, { agent_id: agent.id }];
  const setStatus = (status) => ({ as, route: `PATCH ${path}`, body: { status } });
  const verify = () => verifyEverywhere(clients, under(agent.gate, workspace));
  if (clients.random.chance(0.3)) {
    await clients.turn(agent.gate, 'closed', { as, route: `DELETE ${path}` }, ['AgentRevoked', fields]);
  } else {
    await clients.turn(agent.pause, 'closed', setStatus('paused'), ['AgentPaused', fields]);
    await verify();
    await clients.turn(agent.pause, 'open', setStatus('active'), ['AgentResumed', fields]);
  }
  agent.taken = false;
  await verify();
}

/** Keeps a new API key, which hangs from its maker's `gates`. */
export async function keepKey(clients, { key: secret, key_id: id }, gates) {
  clients.checkStored('ApiKeyCreated', { key_id: id });
  const gate = new Gate(`key ${id}`);
  const key = { id, secret, gate, gates: [...gates, gate] };
  await useEverywhere(clients, key);
  return key;
}

export function useEverywhere(clients, { secret, gates }, route = 'GET /v1/policies/default') {
  return onEveryNode(clients, (node) => clients.pass(gates, () => clients.send({ as: secret, route }, node)));
}

async function cycleKey(clients, workspace) {
  const { owner: as } = workspace;
  const made = await clients.create(as, '/v1/account/keys', { name: 'deploy' });
  const key = await keepKey(clients, made, [workspace.gate]);
  workspace.keys.push(key);
  const request = { as, route: `DELETE /v1/account/keys/${key.id}` };
  await clients.turn(key.gate, 'closed', request, ['ApiKeyDeleted', { key_id: key.id }]);
  await useEverywhere(clients, key);
}

async function suspend(clients, workspace, { operator: as }) {
  const path = `/v1/admin/workspaces/${workspace.id}`;
  const suspension = { as, route: `POST ${path}/suspend`, body: { reason: 'Review' } };
  if (
    !(await clients.turn(workspace.gate, 'closed', suspension, [
      'WorkspaceSuspended',
      { workspace: workspace.id },
    ]))
  )
    return;
  await useEverywhere(clients, { secret: workspace.owner, gates: [workspace.gate] });
  await verifyEverywhere(clients, workspace.tokens);
  await sleep(clients.random.between(0, 200));
  await clients.turn(workspace.gate, 'open', { as, route: `POST ${path}/restore` }, [
    'WorkspaceRestored',
    { workspace: workspace.id },
  ]);
}

export const credentialActions = [
  [4, registerAgent],
  [2, listAgents],
  [8, issueToken],
  [4, delegate],
  [6, (clients, { tokens }) => verifyEverywhere(clients, tokens)],
  [6, revokeToken],
  [4, changeAgent],
  [3, cycleKey],
  [0.5, suspend],
];
