// Copies one log into another, in order. The target is its own record of progress, so a copy can always resume.
import { SetupError } from '../../base/errors.js';
import {
  appendBytes,
  type EventLog,
  type LogRecord,
  MAX_APPEND_BYTES,
  type Position,
  START,
} from '../../ports/log.js';

const MAX_RUN = 500;

export interface Logs {
  readonly source: EventLog;
  readonly target: EventLog;
}

async function* recordsOf(log: EventLog): AsyncGenerator<LogRecord, undefined> {
  const head = await log.head();
  if (head === START) return;
  for await (const page of log.follow(START, new AbortController().signal)) {
    yield* page.records;
    if (page.position >= head) return;
  }
}

function isCopy(original: LogRecord, copy: LogRecord): boolean {
  return (['id', 'type', 'stream', 'revision', 'payload'] as const).every(
    (field) => original[field] === copy[field],
  );
}

function foreignEvent({ stream, revision }: LogRecord): SetupError {
  return new SetupError(
    `The cluster's log holds events that are not this instance's (event ${revision} of ${stream}). Migrate into an empty log, or set another KEYLEDGER_ESDB_NAMESPACE.`,
  );
}

/** Each record of the source with its copy, if it has one yet. Throws unless the target is a start of the source. */
async function* pairsOf({ source, target }: Logs): AsyncGenerator<[LogRecord, LogRecord | undefined]> {
  const copies = recordsOf(target);
  try {
    for await (const original of recordsOf(source)) {
      const { value: copy } = await copies.next();
      if (copy && !isCopy(original, copy)) throw foreignEvent(copy);
      yield [original, copy];
    }
    const { value: extra } = await copies.next();
    if (extra) throw foreignEvent(extra);
  } finally {
    await copies.return(undefined);
  }
}

async function appendRun(target: EventLog, run: readonly LogRecord[]): Promise<void> {
  const [first] = run;
  if (first && (await target.append(first.stream, first.revision - 1, run)) === 'conflict')
    throw new SetupError(`Something else is writing to ${first.stream}. Stop every node, and migrate again.`);
}

/** One append at a time, because audit entries are numbered in the order of the whole log. */
export async function copyLog(logs: Logs, onProgress: (events: number) => void): Promise<void> {
  let run: LogRecord[] = [];
  let runBytes = 0;
  let events = 0;
  for await (const [record, copy] of pairsOf(logs)) {
    onProgress(++events);
    if (copy) continue;
    const bytes = appendBytes([record]);
    if (record.stream !== run[0]?.stream || run.length === MAX_RUN || runBytes + bytes > MAX_APPEND_BYTES) {
      await appendRun(logs.target, run);
      run = [];
      runBytes = 0;
    }
    run.push(record);
    runBytes += bytes;
  }
  await appendRun(logs.target, run);
}

/** Reads both logs to prove them equal, and finds where each of the source's cursors stands in the target. */
export async function verifyCopy(
  logs: Logs,
  cursors: ReadonlyMap<string, Position>,
  onProgress: (events: number) => void,
): Promise<{ events: number; cursors: Map<string, Position> }> {
  const translated = new Map<string, Position>();
  let events = 0;
  for await (const [record, copy] of pairsOf(logs)) {
    if (!copy)
      throw new SetupError(`Event ${record.revision} of ${record.stream} did not arrive. Migrate again.`);
    for (const [name, position] of cursors)
      if (record.position <= position) translated.set(name, copy.position);
    onProgress(++events);
  }
  return { events, cursors: translated };
}

/** True if the target has the source's last event. */
export async function hasLastEvent({ source, target }: Logs): Promise<boolean> {
  let last: LogRecord | undefined;
  for await (last of recordsOf(source));
  const [copy] = last ? await target.read(last.stream, { from: last.revision, limit: 1 }) : [];
  return last !== undefined && copy !== undefined && isCopy(last, copy);
}
