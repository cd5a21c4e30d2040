// A model provider, a webhook receiver and a mail server. They remember all that reached them.
import { Readable } from 'node:stream';
import { EgressFailed } from '#src/ports/egress.js';
import { sleep } from './time.js';

export const PROVIDER_URL = 'https://models.example.test';
export const RECEIVER_URL = 'https://hooks.example.test';

const FAILURE_RATE = 0.1;

function json(status, body) {
  const headers = { 'content-type': 'application/json' };
  return { status, headers, body: Readable.from([Buffer.from(JSON.stringify(body))]) };
}

export class Outside {
  /** The `user` field of each request, in which the workload names its call. */
  modelCalls = [];
  webhooks = [];
  mails = [];

  constructor(world) {
    this.world = world;
  }

  async request(node, { url, body }) {
    await node.running();
    const { origin, pathname } = new URL(url);
    const failed = this.#fails();
    const content = JSON.parse(body);
    if (origin === RECEIVER_URL) this.webhooks.push({ to: pathname.slice(1), accepted: !failed, ...content });
    else if (origin === PROVIDER_URL) this.modelCalls.push(content.user);
    else throw new Error(`a node called ${origin}, which nobody gave it`);
    await this.#answerTo(node);
    if (failed) throw new EgressFailed('connection_lost', true);
    const usage = { prompt_tokens: 5, completion_tokens: content.max_tokens / 2 };
    return json(200, origin === PROVIDER_URL ? { choices: [], usage } : {});
  }

  async mail(node, { to }) {
    await node.running();
    const failed = this.#fails();
    this.mails.push({ to, accepted: !failed });
    await this.#answerTo(node);
    return failed ? { reason: 'ETIMEDOUT', permanent: false } : undefined;
  }

  #fails() {
    return this.world.strikes('failed call out', FAILURE_RATE);
  }

  async #answerTo(node) {
    await sleep(this.world.random.between(5, 300));
    await node.running();
  }
}
