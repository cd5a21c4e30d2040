import { pause } from '../../base/waiting.js';
import type { Catalogue } from '../../events/core/catalogue.js';
import type { EventType } from '../../events/core/define.js';
import type { Event } from '../../events/core/envelope.js';
import { isPublic } from '../../events/core/public-form.js';
import type { Coordination } from '../../ports/coordination.js';
import type { Feed, FeedEntry, FeedHandler } from '../../ports/feed.js';
import type { EventLog, LogRecord, Position } from '../../ports/log.js';

/** Every event up to it has been handed on: to the consumer, or to Kafka. So switching between them loses none. */
const CURSOR = 'feed';
/** After a small page. A busy log is then read in few large pages, and the cursor is saved seldom. */
const GATHER_MS = 15;
const SMALL_PAGE = 200;

export interface PublicRecord {
  readonly event: Event;
  readonly type: EventType;
  readonly position: Position;
}

export function entryOf({ event, type, position }: PublicRecord): FeedEntry {
  const { id, workspace, stream, revision } = event;
  return { id, name: type.name, workspace, stream, revision, position };
}

/** The feed read straight from the log. It is also where the Kafka relay gets its events. */
export class LogFeed implements Feed {
  readonly shared = false;

  constructor(
    private readonly log: EventLog,
    private readonly coordination: Coordination,
    private readonly catalogue: Catalogue,
  ) {}

  consume(handle: FeedHandler, signal: AbortSignal): Promise<void> {
    return this.follow((records) => handle(records.map(entryOf)), signal);
  }

  async follow(handle: (records: PublicRecord[]) => Promise<void>, signal: AbortSignal): Promise<void> {
    for await (const page of this.log.follow(await this.coordination.cursor(CURSOR), signal)) {
      const records = page.records.flatMap((record) => this.ifPublic(record) ?? []);
      if (records.length > 0) await handle(records);
      await this.coordination.saveCursor(CURSOR, page.position);
      if (page.records.length < SMALL_PAGE) await pause(GATHER_MS, signal);
    }
  }

  async isConsumed(): Promise<boolean> {
    const head = await this.log.head();
    return (await this.coordination.cursor(CURSOR)) >= head;
  }

  private ifPublic(record: LogRecord): PublicRecord | undefined {
    const type = this.catalogue.typeOf(record.type);
    if (type.audience === 'internal') return undefined;
    const event = this.catalogue.decode(record);
    return isPublic(event, type) ? { event, type, position: record.position } : undefined;
  }
}
