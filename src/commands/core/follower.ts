import { StoreUnavailable } from '../../base/errors.js';
import { keepRunning, sharedRead, Wakeup } from '../../base/waiting.js';
import type { EventAddress } from '../../events/core/catalogue.js';
import type { EventLog, Position } from '../../ports/log.js';

const BARRIER_TIMEOUT_MS = 3000;

/** Tells this node of what the others append, and lets a request wait until it has heard of everything so far. */
export class Follower {
  private readonly moved = new Wakeup();
  private readonly head: () => Promise<Position>;

  /** `position` must be a head that was read before any state was cached. */
  constructor(
    private readonly log: EventLog,
    private position: Position,
    private readonly onAppended: (event: EventAddress) => void,
  ) {
    this.head = sharedRead(() => log.head());
  }

  run(signal: AbortSignal, onError: (error: unknown) => void): Promise<void> {
    const follow = async (): Promise<void> => {
      for await (const page of this.log.follow(this.position, signal)) {
        for (const record of page.records) this.onAppended(record);
        this.position = page.position;
        this.moved.wake();
      }
    };
    return keepRunning(follow, signal, onError);
  }

  async barrier(): Promise<void> {
    const head = await this.head();
    const giveUpAt = performance.now() + BARRIER_TIMEOUT_MS;
    while (this.position < head) {
      const leftMs = giveUpAt - performance.now();
      if (leftMs <= 0) throw new StoreUnavailable('event log', new Error('this node is behind it'));
      await this.moved.wait(leftMs);
    }
  }
}
