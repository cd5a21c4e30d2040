import { setTimeout as delay } from 'node:timers/promises';

/** Waits `ms`, or less if `signal` aborts. Never rejects. */
export async function pause(ms: number, signal?: AbortSignal): Promise<void> {
  await delay(ms, undefined, { signal }).catch(() => {});
}

/** Wakes whoever is waiting for something to change. A wake with no waiter is lost: check, then wait. */
export class Wakeup {
  private readonly waiters = new Set<() => void>();

  wake(): void {
    for (const waiter of this.waiters) waiter();
  }

  wait(timeoutMs: number, signal?: AbortSignal): Promise<void> {
    if (signal?.aborted) return Promise.resolve();
    return new Promise((resolve) => {
      const done = (): void => {
        clearTimeout(timer);
        signal?.removeEventListener('abort', done);
        this.waiters.delete(done);
        resolve();
      };
      const timer = setTimeout(done, timeoutMs);
      signal?.addEventListener('abort', done);
      this.waiters.add(done);
    });
  }
}

/**
 * Shares calls of `read` without sharing a stale answer: each caller gets a read that began after it asked,
 * and callers who arrive while one is under way share the next.
 */
export function sharedRead<T>(read: () => Promise<T>): () => Promise<T> {
  let running: Promise<unknown> | undefined;
  let next: Promise<T> | undefined;
  const start = (): Promise<T> => {
    next = undefined;
    const result = read();
    const finish = (): void => {
      running = undefined;
    };
    running = result.then(finish, finish);
    return result;
  };
  return () => {
    if (next) return next;
    if (!running) return start();
    next = running.then(start);
    return next;
  };
}

/** Runs `work` again after each failure or early end, with growing pauses, until `signal` aborts. */
export async function keepRunning(
  work: () => Promise<void>,
  signal: AbortSignal,
  onError: (error: unknown) => void,
): Promise<void> {
  let failures = 0;
  while (!signal.aborted) {
    const startedAt = performance.now();
    await work().catch((error: unknown) => {
      if (!signal.aborted) onError(error);
    });
    failures = performance.now() - startedAt > 10_000 ? 0 : failures + 1;
    await pause(Math.min(50 * 2 ** failures, 2000), signal);
  }
}

/** Refused at once, a flood would come straight back, and its refusals would fill the event loop instead. */
export async function refuseFlood(refusal: Error): Promise<never> {
  await pause(250);
  throw refusal;
}

let turn: Promise<void> | undefined;

/**
 * Resolves once the event loop has read every socket that is ready. Work that arrived together then takes each step
 * together, which keeps the processor's caches warm and wakes a client once for many replies. Alone it loses no time.
 */
export function endOfTurn(): Promise<void> {
  turn ??= new Promise((resolve) =>
    setImmediate(() => {
      turn = undefined;
      resolve();
    }),
  );
  return turn;
}
