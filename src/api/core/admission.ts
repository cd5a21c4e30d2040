// Bounds what requests hold at one time, in all and for each workspace, so that one's flood leaves room for others.
import { overloaded, Refusal } from '../../base/errors.js';
import type { Http } from './route.js';

const MIB = 1024 * 1024;

/** What a request may hold without counting: the number of connections bounds the sum of these. */
const FREE_BYTES = 16 * 1024;

class Pool {
  private readonly shares = new Map<string, number>();
  private total = 0;

  constructor(
    readonly forEach: number,
    private readonly inAll: number,
  ) {}

  /** Takes nothing unless all of it fits. */
  take(owner: string, amount: number): 'taken' | 'share is full' | 'pool is full' {
    const share = (this.shares.get(owner) ?? 0) + amount;
    if (share > this.forEach) return 'share is full';
    if (this.total + amount > this.inAll) return 'pool is full';
    this.shares.set(owner, share);
    this.total += amount;
    return 'taken';
  }

  giveBack(owner: string, amount: number): void {
    const share = (this.shares.get(owner) ?? 0) - amount;
    if (share > 0) this.shares.set(owner, share);
    else this.shares.delete(owner);
    this.total -= amount;
  }
}

/** One node's room. Callers with no workspace share one part of it. */
export class Admission {
  private readonly requests = new Pool(2500, 8000);
  private readonly bytes = new Pool(96 * MIB, 192 * MIB);

  /** Holds a place until the reply has gone or the client has. */
  enter(http: Http, owner = 'anonymous'): void {
    const outcome = this.requests.take(owner, 1);
    if (outcome === 'pool is full') throw overloaded('This node has too many requests under way');
    if (outcome === 'share is full') {
      const message = `A workspace can have ${this.requests.forEach} requests under way on one node`;
      throw new Refusal('rate_limited', 'too_many_requests', message, { retryAfterSeconds: 1 });
    }
    let [received, held, holders] = [0, 0, 1];
    const letGo = (): void => {
      holders -= 1;
      if (holders === 0 && held > 0) this.bytes.giveBack(owner, held);
    };
    const leave = (): void => {
      this.requests.giveBack(owner, 1);
      letGo();
    };
    http.state.keepBytes = (): (() => void) => {
      if (holders === 0 && held > 0) throw overloaded('The request has lost its room');
      holders += 1;
      return letGo;
    };
    http.state.holdBytes = (count: number): boolean => {
      received += count;
      if (received <= FREE_BYTES) return true;
      if (http.res.closed || this.bytes.take(owner, count) !== 'taken') return false;
      held += count;
      return true;
    };
    if (http.res.closed) leave();
    else http.res.once('close', leave);
  }
}

/** For work that outlasts the reply: what the request holds stays counted until the result is called, once. */
export function keepBytes(http: Http): () => void {
  return http.state.keepBytes?.() ?? (() => {});
}

/** Counts more of a body, or of stored content, that is being read into memory. False if there is no room for it. */
export function holdBytes(http: Http, count: number): boolean {
  return http.state.holdBytes?.(count) ?? true;
}
