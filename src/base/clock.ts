/** The source of every time that a decision uses. Time-outs on I/O use real timers instead. */
export interface Clock {
  /** Milliseconds since 1970, UTC. May step back. */
  now(): number;
}

export const systemClock: Clock = { now: () => Date.now() };

export const SECOND_MS = 1000;
export const MINUTE_MS = 60 * SECOND_MS;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

/** The first time whose year ISO 8601 cannot write in four digits. */
export const END_OF_TIME = Date.UTC(10_000);

// Under load most calls fall in the same few seconds, and formatting a date is slow.
const isoBySecond = new Map<number, string>();

export function iso(timeMs: number): string {
  if (!Number.isInteger(timeMs) || timeMs < 0) return new Date(timeMs).toISOString();
  const ms = timeMs % SECOND_MS;
  let second = isoBySecond.get(timeMs - ms);
  if (second === undefined) {
    if (isoBySecond.size > 64) isoBySecond.clear();
    second = new Date(timeMs).toISOString().slice(0, -4);
    isoBySecond.set(timeMs - ms, second);
  }
  return `${second}${String(ms).padStart(3, '0')}Z`;
}
