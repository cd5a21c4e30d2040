// The entry of the thread that commits to the log, so that requests go on while the disk syncs.
import { parentPort, workerData } from 'node:worker_threads';
import { type Append, groupWriter, openLogFile } from './log-file.js';

const db = openLogFile(workerData);
const write = groupWriter(db);

parentPort?.on('message', (appends: Append[] | 'stop') => {
  if (appends !== 'stop') return parentPort?.postMessage(write(appends));
  db.close();
  return parentPort?.close();
});
