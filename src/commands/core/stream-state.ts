import type { Catalogue } from '../../events/core/catalogue.js';
import { type EventLog, type LogRecord, NO_STREAM } from '../../ports/log.js';
import type { Aggregate } from './aggregate.js';

const PAGE = 1000;

/** A stream's records from `from` (default: its end) towards its start, in pages that begin small. */
export async function* readBackwards(
  log: EventLog,
  stream: string,
  from?: number,
): AsyncGenerator<LogRecord> {
  for (let next = from, limit = 64; next !== NO_STREAM; limit = Math.min(limit * 4, PAGE)) {
    const page = await log.read(stream, { from: next, backwards: true, limit });
    yield* page;
    // The embedded log answers without a pause of its own, and a long search must not hold up other requests.
    if (limit === PAGE) await new Promise(setImmediate);
    next = (page.at(-1)?.revision ?? 0) - 1;
  }
}

/** What makes up the state at revision `through` (default: the end): the records since the last carry-forward. */
export async function recordsToFold<State>(
  log: EventLog,
  aggregate: Aggregate<State>,
  stream: string,
  through?: number,
): Promise<LogRecord[]> {
  const records: LogRecord[] = [];
  for await (const record of readBackwards(log, stream, through)) {
    records.push(record);
    if (record.type === aggregate.carryForward?.type.type) break;
  }
  return records.reverse();
}

/** One stream's state as this node knows it. It only ever holds events that the log has acknowledged. */
export class StreamState<State> {
  state: State;
  revision = NO_STREAM;
  /** The highest revision known to exist. A load reads on until it has that one. */
  private latest = NO_STREAM;
  private reading: Promise<void> | undefined;

  constructor(
    private readonly source: { readonly log: EventLog; readonly catalogue: Catalogue },
    private readonly aggregate: Aggregate<State>,
    readonly stream: string,
    private loaded: boolean,
  ) {
    this.state = aggregate.initial;
  }

  noteRevision(revision: number): void {
    this.latest = Math.max(this.latest, revision);
  }

  advance(state: State, revision: number): void {
    if (revision <= this.revision) return;
    this.state = state;
    this.revision = revision;
  }

  get isCurrent(): boolean {
    return this.loaded && this.revision >= this.latest;
  }

  /** Resolves once the state holds every event that was known of at the time of the call. */
  async current(): Promise<State> {
    const wanted = this.latest;
    // A read that was already under way may have ended short of it; the one after that cannot.
    for (let reads = 0; !this.loaded || this.revision < wanted; reads += 1) {
      if (reads === 2) throw new Error(`${this.stream} ends before revision ${wanted}, which it once had`);
      this.reading ??= this.readNew().finally(() => {
        this.reading = undefined;
      });
      await this.reading;
    }
    return this.state;
  }

  private async readNew(): Promise<void> {
    if (this.loaded || !this.aggregate.carryForward) await this.readForwards();
    else
      for (const record of await recordsToFold(this.source.log, this.aggregate, this.stream))
        this.apply(record);
    this.loaded = true;
  }

  private async readForwards(): Promise<void> {
    for (let more = true; more; ) {
      const page = await this.source.log.read(this.stream, { from: this.revision + 1, limit: PAGE });
      for (const record of page) if (record.revision > this.revision) this.apply(record);
      more = page.length === PAGE;
    }
  }

  private apply(record: LogRecord): void {
    this.advance(this.aggregate.evolve(this.state, this.source.catalogue.decode(record)), record.revision);
  }
}
