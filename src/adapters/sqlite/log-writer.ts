import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Database } from './database.js';
import { type Append, groupWriter, type Written } from './log-file.js';

/** Takes one group at a time. */
export interface LogWriter {
  /** Whether this thread can go on working during a write. */
  readonly overlaps: boolean;
  write(appends: readonly Append[]): Promise<Written>;
  close(): Promise<void>;
}

export function writerHere(db: Database): LogWriter {
  const write = groupWriter(db);
  return { overlaps: false, write: async (appends) => write(appends), close: async () => {} };
}

/** A thread that dies fails the group that it had, whose outcome is then unknown. The next starts another. */
export function writerInThread(path: string): LogWriter {
  let answer: ((written: Written) => void) | undefined;
  const start = (): Worker => {
    const resourceLimits = { maxYoungGenerationSizeMb: 4 };
    let failure = 'the thread that writes it has stopped';
    return new Worker(new URL('./log-writer-thread.js', import.meta.url), {
      workerData: path,
      resourceLimits,
    })
      .on('message', (written: Written) => answer?.(written))
      .on('error', (error) => {
        failure = error.message;
      })
      .on('exit', () => {
        thread = undefined;
        answer?.({ failure, unavailable: true });
      });
  };
  let thread: Worker | undefined = start();
  return {
    overlaps: true,
    write: (appends) =>
      new Promise((resolve) => {
        answer = resolve;
        thread ??= start();
        thread.postMessage(appends);
      }),
    async close() {
      thread?.postMessage('stop');
      if (thread) await once(thread, 'exit');
    },
  };
}
