import { setTimeout as delay } from 'node:timers/promises';

/** Repeats `check` until it returns something truthy without throwing, and gives that back. */
export async function eventually(check, { timeoutMs = 15_000 } = {}) {
  const giveUpAt = performance.now() + timeoutMs;
  for (;;) {
    let failure = new Error(`never became true: ${check}`);
    try {
      const result = await check();
      if (result) return result;
    } catch (error) {
      failure = error;
    }
    if (performance.now() > giveUpAt) throw failure;
    await delay(10);
  }
}
