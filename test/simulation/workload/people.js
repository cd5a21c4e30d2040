// A person's time in a workspace, from invitation to erasure, and the audit log that proves it: promises 2 and 6.
import { Readable } from 'node:stream';
import { parseVerifierKey } from '#src/proofs/checkpoint.js';
import { verifyExport } from '#src/proofs/verify-export.js';
import { succeeded } from './clients.js';
import { keepKey, onEveryNode, useEverywhere } from './credentials.js';
import { Gate } from './gate.js';
import { PASSWORD, signIn } from './workspace.js';

export const WHOLE_CHAIN = '/v1/audit/export?format=json&hours=all&show_all=true';

async function join(clients, workspace) {
  const email = `person-${clients.nextSerial()}@example.test`;
  const invitation = await clients.create(workspace.owner, `/v1/workspaces/${workspace.id}/invitations`, {
    email,
    role: 'admin',
  });
  workspace.invited.push(email);
  const body = { token: invitation.invitation_token, password: PASSWORD, name: 'Colleague' };
  const reply = await clients.insist({ route: 'POST /api/auth/accept-invite', body });
  // An invitation works once, so an acceptance whose answer was lost cannot be repeated.
  if (reply.doubted && !succeeded(reply)) return undefined;
  const { id } = clients.bodyOf(reply).user;
  clients.checkStored('MemberAdded', { user_id: id });
  const [admin, member] = [new Gate(`admin ${id}`), new Gate(`member ${id}`)];
  const person = { id, email, admin, member, token: await signIn(clients, email), erased: false };
  workspace.people.push(person);
  return person;
}

function showsEverywhere(clients, { owner }, email) {
  return onEveryNode(clients, async (node) => {
    const reply = await clients.send({ as: owner, route: 'GET /v1/audit?event_type=member.invited' }, node);
    return succeeded(reply) && reply.text.includes(email);
  });
}

async function erase(clients, workspace, person) {
  // This also leaves the person's keys in each node's memory.
  await showsEverywhere(clients, workspace, person.email);
  person.member.become('changing');
  const reply = await clients.insist({ as: person.token, route: 'DELETE /v1/me' });
  // A try that got part of the way has ended the sign-in. The reactor finishes it, as the last checks confirm.
  const interrupted = reply.doubted && reply.status === 401;
  if (!interrupted) clients.bodyOf(reply);
  person.member.become('closed');
  person.erased = true;
  if (interrupted) return;
  clients.checkStored('ErasureCompleted', { user_id: person.id });
  const shown = await showsEverywhere(clients, workspace, person.email);
  clients.check('history', !shown.includes(true), `a node still shows ${person.email} after their erasure`);
}

async function comeAndGo(clients, workspace) {
  const person = await join(clients, workspace);
  if (!person) return;
  const { id, admin, member, token } = person;
  const gates = [workspace.gate, member];
  const key = await keepKey(clients, await clients.create(token, '/v1/account/keys', { name: 'own' }), gates);
  const [as, path, fields] = [workspace.owner, `/v1/workspace_members/${id}`, { user_id: id }];
  const actAsAdmin = () =>
    useEverywhere(
      clients,
      { secret: token, gates: [...gates, admin] },
      `GET /v1/workspaces/${workspace.id}/invitations`,
    );

  await actAsAdmin();
  const demotion = { as, route: `PATCH ${path}`, body: { role: 'member' } };
  await clients.turn(admin, 'closed', demotion, ['MemberRoleChanged', fields]);
  await actAsAdmin();
  if (clients.random.chance(0.7)) await erase(clients, workspace, person);
  else await clients.turn(member, 'closed', { as, route: `DELETE ${path}` }, ['MemberRemoved', fields]);
  await useEverywhere(clients, key);
  await useEverywhere(clients, { secret: token, gates });
}

async function keepCheckpoint(clients, workspace) {
  const note = await clients.read(workspace.owner, '/v1/audit/checkpoint');
  clients.checkStored('CheckpointSigned', { note });
  workspace.checkpoints.push(note);
}

/** The whole chain must verify, extend the checkpoints kept on the way, and hold each public event once, in order. */
export async function checkHistory(clients, { id, owner, people, checkpoints }) {
  const key = parseVerifierKey((await clients.read(undefined, '/.well-known/audit-key')).trim());
  const chain = await clients.read(owner, WHOLE_CHAIN);
  const text = JSON.stringify(chain);
  for (const note of [undefined, ...new Set([0, 1, 2].map(() => clients.random.pick(checkpoints)))]) {
    const fault = await verifyExport(Readable.from([Buffer.from(text)]), key, note).then(() => {}, String);
    clients.check('history', !fault, `the audit log of ${id} does not verify: ${fault}`);
  }
  const { history, world } = clients;
  const happened = history.events
    .filter(({ workspace, type }) => workspace === id && world.catalogue.typeOf(type).audience !== 'internal')
    .map((event) => event.id);
  const told = chain.entries.map((entry) => entry.event_id);
  const evidence = `the ${told.length} audit entries of ${id} are not its ${happened.length} public events`;
  clients.check('history', told.join() === happened.join(), evidence);
  for (const person of people.filter(({ erased }) => erased)) {
    const { wrapped } = await world.stores.keyStore.get(person.id);
    const readable = wrapped !== null || text.includes(person.email);
    clients.check('history', !readable, `${person.email} can still be read after their erasure`);
  }
}

export const peopleActions = [
  [3, comeAndGo],
  [2, keepCheckpoint],
];
