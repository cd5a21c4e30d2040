import { type DestinationStream, type Logger, pino } from 'pino';
import { iso } from './clock.js';

export type { Logger };

/** Keeps only an error's name, message and stack: libraries hang requests and credentials on theirs. */
function describe(error: unknown, depth = 0): object {
  if (!(error instanceof Error)) return { message: String(error) };
  const cause = error.cause !== undefined && depth < 3 ? describe(error.cause, depth + 1) : undefined;
  return { type: error.constructor.name, message: error.message, stack: error.stack, cause };
}

/** JSON lines, by default on standard error. Log an error as `{ err }`. */
export function createLogger(level: string, destination?: DestinationStream): Logger {
  return pino(
    {
      level,
      base: undefined,
      timestamp: () => `,"time":"${iso(Date.now())}"`,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: (error: unknown) => describe(error) },
    },
    // Lines go out together, within a tenth of a second.
    // Past the cap, lines are dropped: a reader that has stopped must not stop the server or fill its memory.
    destination ??
      pino.destination({
        dest: 2,
        sync: false,
        minLength: 8192,
        periodicFlush: 100,
        maxLength: 8 * 1024 * 1024,
      }),
  );
}
