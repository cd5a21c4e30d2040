import { keepRunning, pause } from '../../base/waiting.js';
import type { Coordination } from '../../ports/coordination.js';
import type { Store } from '../../ports/store.js';

export const LEASE_TTL_MS = 3000;
const RENEW_MS = 500;

export interface Lease {
  readonly coordination: Coordination;
  readonly name: string;
  readonly holder: string;
  /** The work is no use without it, so a node that cannot reach it leaves the lease to one that can. */
  readonly needs: Store;
}

/**
 * Runs `work` whenever this node holds the lease, until `signal` aborts. The signal that `work` gets also aborts
 * when the lease is lost. Two holders can overlap for a moment, so a lease saves work but guards nothing.
 */
export function underLease(
  { coordination, name, holder, needs }: Lease,
  work: (signal: AbortSignal) => Promise<void>,
  signal: AbortSignal,
  onError: (error: unknown) => void,
): Promise<void> {
  const acquire = (): Promise<boolean> => coordination.acquire(name, holder, LEASE_TTL_MS);
  const isFit = (): Promise<boolean> =>
    needs.ping().then(
      () => true,
      () => false,
    );
  const hold = async (): Promise<void> => {
    while (!signal.aborted && !((await isFit()) && (await acquire()))) await pause(RENEW_MS, signal);
    const ended = new AbortController();
    const working = signal.aborted
      ? undefined
      : work(ended.signal)
          .catch(onError)
          .finally(() => ended.abort());
    const stop = (): void => ended.abort();
    signal.addEventListener('abort', stop);
    try {
      const held = (): boolean => !signal.aborted && !ended.signal.aborted;
      // A moment's failure, such as an election, costs a renewal and not the work.
      for (let renewedAt = performance.now(); held() && performance.now() - renewedAt < LEASE_TTL_MS; ) {
        await pause(RENEW_MS, ended.signal);
        if (!held() || !(await isFit())) continue;
        if (!(await acquire())) break;
        renewedAt = performance.now();
      }
    } finally {
      signal.removeEventListener('abort', stop);
      stop();
      await working;
    }
    await coordination.release(name, holder);
  };
  return keepRunning(hold, signal, onError);
}
