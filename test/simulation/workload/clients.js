// How the simulated users talk to the nodes, and judge what they are told.
import { BrokenPromise } from '../promises.js';
import { LATEST_WRITE_MS } from '../world/links.js';
import { sleep } from '../world/time.js';
import { watch } from './gate.js';

const MAX_TRIES = 300;
const NO_ANSWER = [0, 503];

export const succeeded = ({ status }) => status >= 200 && status < 300;
export const unanswered = ({ status }) => NO_ANSWER.includes(status);

const isSuspended = ({ text, status }) => status === 403 && text.includes('workspace_suspended');

export class Clients {
  /** How many times each promise has been put to the test. */
  checks = {};
  #serial = 0;

  constructor(world) {
    Object.assign(this, { world, random: world.random, history: world.history });
  }

  nextSerial() {
    this.#serial += 1;
    return this.#serial;
  }

  check(promise, kept, evidence) {
    this.checks[promise] = (this.checks[promise] ?? 0) + 1;
    if (!kept) this.world.onFailure(new BrokenPromise(promise, evidence));
  }

  /** Called as an acknowledgement arrives. */
  checkStored(type, fields, count = 1) {
    const { length } = this.history.find(type, fields);
    const evidence = `the log has ${length} of ${count} acknowledged ${type} ${JSON.stringify(fields)}`;
    this.check('durable', length >= count, evidence);
  }

  /** One try, on `node` or else any. `route` is the method and the path. */
  async send({ as, route, body, key }, node = this.random.pick(this.world.nodes)) {
    const [method, path] = route.split(' ');
    const text = body && JSON.stringify(body);
    const headers = {
      ...(as && { authorization: `Bearer ${as}` }),
      ...(text && { 'content-type': 'application/json', 'content-length': Buffer.byteLength(text) }),
      ...(key && { 'idempotency-key': key }),
    };
    const label = `#${this.nextSerial()} ${route} on node ${node.port}`;
    this.world.note('request', `${label} ${text ?? ''}`);
    await sleep(this.random.between(0, 3));
    const reply = await node.request({ method, path, headers, body: text });
    this.world.trace(`reply ${label}: ${reply.status} ${reply.text}`);
    return { ...reply, summary: `${label} answered ${reply.status} ${reply.text.slice(0, 300)}` };
  }

  /** Tries until it has an answer, and sits out a suspension. `doubted` says that an earlier try may have worked. */
  async insist(request, node) {
    for (let tries = 0, doubted = false; tries < MAX_TRIES; tries += 1) {
      const reply = await this.send(request, node);
      if (!unanswered(reply) && !isSuspended(reply)) return { ...reply, doubted };
      doubted ||= unanswered(reply);
      await sleep(this.random.between(20, 400));
    }
    throw new Error(`${request.route} has no answer after ${MAX_TRIES} tries`);
  }

  /** Insists under an Idempotency-Key. Now and then an impatient twin races it, and is waited for. */
  async once(request) {
    const keyed = { ...request, key: `simulated-${this.nextSerial()}` };
    const twin = this.world.strikes('duplicate request', 0.2) && this.send(keyed);
    const reply = await this.insist(keyed);
    await twin;
    return { ...reply, doubted: reply.doubted || twin !== false };
  }

  /** The body of a reply that only a lost or unseen write could make a refusal. */
  bodyOf(reply) {
    if (succeeded(reply)) return reply.body ?? reply.text;
    this.check('fresh', reply.status >= 500, `though all that it needs was acknowledged, ${reply.summary}`);
    throw new Error(reply.summary);
  }

  async read(as, path, node) {
    return this.bodyOf(await this.insist({ as, route: `GET ${path}` }, node));
  }

  async create(as, path, body) {
    return this.bodyOf(await this.once({ as, route: `POST ${path}`, body }));
  }

  /** Makes a request that hangs from `gates`. Resolves to its reply if it was admitted. */
  async pass(gates, attempt, isAdmitted = succeeded) {
    const stood = watch(gates);
    const reply = await attempt();
    if (unanswered(reply)) return undefined;
    const { closed, allOpen } = stood();
    const admitted = isAdmitted(reply);
    if (closed) this.check('revoked', !admitted, `${closed.name} was shut, and then ${reply.summary}`);
    if (allOpen) this.check('fresh', admitted, `nothing stood in its way, yet ${reply.summary}`);
    return admitted ? reply : undefined;
  }

  /**
   * Opens or closes a gate by `request`, which must leave the event `stored`. Resolves to false if another
   * client is at it. A removal that is repeated may answer 404.
   */
  async turn(gate, state, request, stored) {
    if (gate.state === 'changing' || gate.state === state) return false;
    const earlier = this.history.find(...stored).length;
    gate.become('changing');
    const reply = await this.insist(request);
    if (!(reply.doubted && reply.status === 404)) this.bodyOf(reply);
    this.checkStored(...stored, earlier + 1);
    // A try that was given up must not arrive after the next change.
    if (reply.doubted) await sleep(LATEST_WRITE_MS);
    gate.become(state);
    return true;
  }
}
