import { keepRunning, pause } from '../../base/waiting.js';
import type { Coordination } from '../../ports/coordination.js';

export const LEASE_TTL_MS = 3000;
const RENEW_MS = 500;

/**
 * Runs `work` whenever this node holds the lease, until `signal` aborts. The signal that `work` gets also aborts
 * when the lease is lost. Two holders can overlap for a moment, so a lease saves work but guards nothing.
 */
export function underLease(
  lease: { readonly coordination: Coordination; readonly name: string; readonly holder: string },
  work: (signal: AbortSignal) => Promise<void>,
  signal: AbortSignal,
  onError: (error: unknown) => void,
): Promise<void> {
  const { coordination, name, holder } = lease;
  const acquire = (): Promise<boolean> => coordination.acquire(name, holder, LEASE_TTL_MS);
  const hold = async (): Promise<void> => {
    while (!signal.aborted && !(await acquire())) await pause(RENEW_MS, signal);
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
      while (held()) {
        await pause(RENEW_MS, ended.signal);
        if (held() && !(await acquire())) break;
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
