import { setMaxListeners } from 'node:events';
import { StoreUnavailable } from '#src/base/errors.js';
import { createLogger } from '#src/base/logger.js';
import { Context } from '#src/commands/core/context.js';
import { servers } from '../substitutes/listener.js';
import { exchange } from './connection.js';
import { storesOf } from './links.js';
import { elapsedMs, forever, sleep } from './time.js';

const nodesByPort = new Map();

/** Lets a substitute find the node that opened it. */
export const nodeWith = (settings) => nodesByPort.get(Number(settings.env.KEYLEDGER_PORT));

/** One life of one server, from its start to its crash. */
export class Node {
  skewMs = 0;
  #parts;
  #frozenUntil = 0;
  #cutOffUntil = new Map();
  #crash = new AbortController();

  constructor(world) {
    this.world = world;
    this.port = nodesByPort.size + 1;
    nodesByPort.set(this.port, this);
    setMaxListeners(0, this.#crash.signal);
  }

  /** A node that cannot reach its stores exits, and its supervisor starts another. */
  async start() {
    const { world } = this;
    const started = world.startNode({
      settings: { ...world.settings, env: { ...world.settings.env, KEYLEDGER_PORT: String(this.port) } },
      stores: storesOf(this),
      clock: { now: () => world.now() + this.skewMs },
      logger: createLogger('error', { write: (line) => world.hearError(this, JSON.parse(line)) }),
    });
    this.#parts = await started.catch((error) => {
      if (!(error instanceof StoreUnavailable)) throw error;
      this.crash();
    });
  }

  /** For calling commands directly. */
  context() {
    return Context.system(this.#parts.core);
  }

  get crashed() {
    return this.#crash.signal.aborted;
  }

  /** Nothing more leaves it or reaches it. What it has already sent still arrives. */
  crash() {
    this.#crash.abort();
  }

  /** As in a long garbage collection: it goes on afterwards as if its leases still held. */
  freeze(ms) {
    this.#frozenUntil = elapsedMs() + ms;
  }

  cutOff(store, ms) {
    this.#cutOffUntil.set(store, elapsedMs() + ms);
  }

  isCutOff(store) {
    return elapsedMs() < (this.#cutOffUntil.get(store) ?? 0);
  }

  /** Every exchange with the world passes here. */
  async running() {
    while (elapsedMs() < this.#frozenUntil) await sleep(this.#frozenUntil - elapsedMs());
    if (this.crashed) await forever();
  }

  /** Status 0 stands for a connection that was refused or broken. */
  async request(message) {
    const server = servers.get(this.port);
    if (this.crashed || !server) return { status: 0, text: '' };
    return exchange(server, message, { beforeReply: () => this.running(), signal: this.#crash.signal });
  }
}
