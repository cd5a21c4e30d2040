// The entry of a thread that commits to one file, so that other work goes on while the disk syncs.
import { parentPort, workerData } from 'node:worker_threads';
import { StoreUnavailable } from '../../base/errors.js';
import { asStoreError } from './database.js';
import { logFile } from './log-file.js';
import { readModelsFile } from './read-models-file.js';
import type { Answer, WrittenFile } from './writer.js';

function serve<Job, Result>({ store, open, committer }: WrittenFile<Job, Result>): void {
  const db = open(workerData.path);
  const commit = committer(db);
  const answerTo = (job: Job): Answer<Result> => {
    try {
      return { result: commit(job) };
    } catch (error) {
      return { failure: String(error), unavailable: asStoreError(store, error) instanceof StoreUnavailable };
    }
  };
  parentPort?.on('message', (job: Job | 'stop') => {
    if (job !== 'stop') return parentPort?.postMessage(answerTo(job));
    db.close();
    return parentPort?.close();
  });
}

if (workerData.store === logFile.store) serve(logFile);
else serve(readModelsFile);
