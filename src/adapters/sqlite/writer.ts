// Commits to a file, from this thread or from one of its own.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { StoreUnavailable } from '../../base/errors.js';
import { type Database, guarded } from './database.js';

/** How one kind of file is written. Jobs and results are plain data, so that they can pass between threads. */
export interface WrittenFile<Job, Result> {
  readonly store: string;
  open(path: string): Database;
  /** Gives the function that does a job in one transaction. */
  committer(db: Database): (job: Job) => Result;
}

/** Does jobs in the order given. */
export interface Writer<Job, Result> {
  /** Whether this thread can go on working during a write. */
  readonly overlaps: boolean;
  write(job: Job): Promise<Result>;
  close(): Promise<void>;
}

export type Answer<Result> =
  { readonly result: Result } | { readonly failure: string; readonly unavailable: boolean };

export function writerHere<Job, Result>(file: WrittenFile<Job, Result>, db: Database): Writer<Job, Result> {
  const commit = file.committer(db);
  return { overlaps: false, write: (job) => guarded(file.store, () => commit(job)), close: async () => {} };
}

/** A thread that dies fails the jobs that it had, whose outcome is then unknown. The next starts another. */
export function writerInThread<Job, Result>(
  { store }: WrittenFile<Job, Result>,
  path: string,
): Writer<Job, Result> {
  const waiting: ((answer: Answer<Result>) => void)[] = [];
  const start = (): Worker => {
    const resourceLimits = { maxYoungGenerationSizeMb: 4 };
    let failure = 'the thread that writes it has stopped';
    return new Worker(new URL('./writer-thread.js', import.meta.url), {
      workerData: { store, path },
      resourceLimits,
    })
      .on('message', (answer: Answer<Result>) => waiting.shift()?.(answer))
      .on('error', (error) => {
        failure = error.message;
      })
      .on('exit', () => {
        thread = undefined;
        for (const take of waiting.splice(0)) take({ failure, unavailable: true });
      });
  };
  let thread: Worker | undefined = start();
  return {
    overlaps: true,
    async write(job) {
      thread ??= start();
      thread.postMessage(job);
      const answer = await new Promise<Answer<Result>>((resolve) => waiting.push(resolve));
      if ('result' in answer) return answer.result;
      const cause = new Error(answer.failure);
      throw answer.unavailable ? new StoreUnavailable(store, cause) : cause;
    },
    async close() {
      thread?.postMessage('stop');
      if (thread) await once(thread, 'exit');
    },
  };
}
