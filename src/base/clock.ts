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

export function iso(timeMs: number): string {
  return new Date(timeMs).toISOString();
}
