import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { Wakeup } from '../../base/waiting.js';
import {
  type EventLog,
  LogBehind,
  type LogPage,
  type LogRecord,
  type NewRecord,
  NO_STREAM,
  type Position,
  START,
  type StreamRange,
} from '../../ports/log.js';
import { asStoreError, commitChannel, type Database, guarded, openDatabase } from './database.js';

const STORE = 'event log';
const PAGE_RECORDS = 500;
const PAGE_CHARS = 8 * 1024 * 1024;
const COLUMNS = "printf('%016d', position) AS position, stream, revision, id, type, payload";
const MIGRATIONS = [
  `CREATE TABLE events (
     position INTEGER PRIMARY KEY,
     stream TEXT NOT NULL,
     revision INTEGER NOT NULL,
     id TEXT NOT NULL,
     type TEXT NOT NULL,
     payload TEXT NOT NULL,
     UNIQUE (stream, revision)
   ) STRICT`,
];

type Outcome = 'appended' | 'conflict';

interface Append {
  readonly stream: string;
  readonly expected: number;
  readonly records: readonly NewRecord[];
  resolve(outcome: Outcome): void;
  reject(error: unknown): void;
}

function prepareStatements(db: Database) {
  const page = (condition: string) =>
    db.prepare<[string, number, number], LogRecord>(
      `SELECT ${COLUMNS} FROM events WHERE stream = ? AND ${condition} LIMIT ?`,
    );
  return {
    insert: db.prepare('INSERT INTO events (stream, revision, id, type, payload) VALUES (?, ?, ?, ?, ?)'),
    lastRevision: db
      .prepare<[string], number | null>('SELECT max(revision) FROM events WHERE stream = ?')
      .pluck(),
    forwards: page('revision >= ? ORDER BY revision'),
    backwards: page('revision <= ? ORDER BY revision DESC'),
    after: db.prepare<[number], LogRecord>(
      `SELECT ${COLUMNS} FROM events WHERE events.position > ? ORDER BY events.position LIMIT ${PAGE_RECORDS}`,
    ),
    head: db.prepare<[], number | null>('SELECT max(position) FROM events').pluck(),
  };
}

/** The embedded log. Appends made in one turn of the event loop share one fsync, whatever their streams. */
export class SqliteLog implements EventLog {
  readonly exclusive = true;
  private readonly db: Database;
  private readonly sql: ReturnType<typeof prepareStatements>;
  private readonly channel: ReturnType<typeof commitChannel>;
  private readonly appended = new Wakeup();
  private waiting: Append[] = [];

  /** Whoever writes must hold the data folder's lock. A `follower` only reads, as the projector thread does. */
  constructor(path: string, { follower = false } = {}) {
    const pragmas = ['journal_mode = WAL', 'synchronous = FULL', 'fullfsync = ON'];
    this.db = openDatabase({ path, pragmas, migrations: MIGRATIONS });
    if (follower) this.db.pragma('query_only = ON');
    this.sql = prepareStatements(this.db);
    this.channel = commitChannel(path);
    this.channel.onmessage = () => this.appended.wake();
  }

  append(stream: string, expected: number, records: readonly NewRecord[]): Promise<Outcome> {
    return new Promise((resolve, reject) => {
      if (this.waiting.push({ stream, expected, records, resolve, reject }) === 1)
        setImmediate(() => this.flush());
    });
  }

  read(stream: string, { from, backwards, limit }: StreamRange): Promise<LogRecord[]> {
    return guarded(STORE, () =>
      backwards
        ? this.sql.backwards.all(stream, from ?? Number.MAX_SAFE_INTEGER, limit)
        : this.sql.forwards.all(stream, from ?? 0, limit),
    );
  }

  head(): Promise<Position> {
    return guarded(STORE, () => this.sql.head.get()?.toString().padStart(16, '0') ?? START);
  }

  async *follow(after: Position, signal: AbortSignal): AsyncGenerator<LogPage> {
    // A position in another form was read from another kind of log.
    if (!/^\d*$/.test(after) || after > (await this.head())) throw new LogBehind();
    let position = after;
    while (!signal.aborted) {
      const records = this.pageAfter(position);
      const last = records.at(-1);
      if (!last) {
        await this.appended.wait(1000, signal);
        continue;
      }
      position = last.position;
      yield { records, position };
      await yieldToEventLoop();
    }
  }

  async ping(): Promise<void> {
    await this.head();
  }

  async close(): Promise<void> {
    this.flush();
    this.channel.close();
    this.db.close();
  }

  private pageAfter(position: Position): LogRecord[] {
    const records: LogRecord[] = [];
    let chars = 0;
    for (const record of this.sql.after.iterate(Number(position))) {
      records.push(record);
      chars += record.payload.length;
      if (chars > PAGE_CHARS) break;
    }
    return records;
  }

  private flush(): void {
    const appends = this.waiting;
    if (appends.length === 0) return;
    this.waiting = [];
    try {
      const written = this.db.transaction(() =>
        appends.map((append) => ({ append, outcome: this.write(append) })),
      )();
      for (const { append, outcome } of written) append.resolve(outcome);
    } catch (error) {
      for (const append of appends) append.reject(asStoreError(STORE, error));
      return;
    }
    this.appended.wake();
    this.channel.postMessage(null);
  }

  private write({ stream, expected, records }: Append): Outcome {
    if ((this.sql.lastRevision.get(stream) ?? NO_STREAM) !== expected) {
      const stored = this.sql.forwards.all(stream, expected + 1, records.length);
      return records.every(({ id }, index) => stored[index]?.id === id) ? 'appended' : 'conflict';
    }
    for (const [index, { id, type, payload }] of records.entries()) {
      this.sql.insert.run(stream, expected + 1 + index, id, type, payload);
    }
    return 'appended';
  }
}
