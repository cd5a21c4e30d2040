import { Refusal } from '../../base/errors.js';
import { sharedRead, Wakeup } from '../../base/waiting.js';
import { type EventLog, type Position, START } from '../../ports/log.js';
import type { Doc, IndexSpec, Query, ReadModelStore, Where } from '../../ports/read-models.js';
import type { Collection, FieldOf } from './read-model.js';

const FRESH_TIMEOUT_MS = 5000;
/** Commits on another node are not announced, so a waiting query also looks this often. */
const POLL_MS = 10;
const SCAN_PAGE = 500;

/** Counting stops here, so that no list costs more as history grows. */
export const MAX_COUNT = 100_000;

type Index<T> = IndexSpec<FieldOf<T>>;

/** A collection that has caught up with the log. */
export class View<T extends Doc> {
  constructor(
    private readonly store: ReadModelStore,
    private readonly collection: Collection<T>,
  ) {}

  /** Another collection of the same projection, which has caught up as far. */
  sibling<Other extends Doc>(collection: Collection<Other>): View<Other> {
    if (collection.projection !== this.collection.projection)
      throw new Error(`${collection.name} is no sibling`);
    return new View(this.store, collection);
  }

  get(id: string): Promise<T | undefined> {
    return this.store.get<T>(this.collection, id);
  }

  find(index: Index<T>, query: Query<FieldOf<T>>): Promise<T[]> {
    return this.store.find<T>(this.collection, index, query);
  }

  count(index: Index<T>, where: Where<FieldOf<T>>): Promise<number> {
    return this.store.count(this.collection, index, where, MAX_COUNT);
  }

  /** One page by offset, with what a list reply says of the rest. */
  async page(
    index: Index<T>,
    query: Query<FieldOf<T>>,
  ): Promise<{ docs: T[]; hasMore: boolean; total: number }> {
    const [docs, total] = await Promise.all([
      this.find(index, { ...query, limit: query.limit + 1 }),
      this.count(index, query.where),
    ]);
    return { docs: docs.slice(0, query.limit), hasMore: docs.length > query.limit, total };
  }

  /** Every match, in order and in flat memory. */
  async *scan(index: Index<T>, where: Where<FieldOf<T>>, { descending = false } = {}): AsyncGenerator<T> {
    const given = where[index.sort];
    const range = typeof given === 'object' && !('in' in given || 'notIn' in given) ? given : undefined;
    let query: Query<FieldOf<T>> = { where, descending, limit: SCAN_PAGE };
    for (let more = true; more; ) {
      const docs = await this.find(index, query);
      yield* docs;
      const last = docs.at(-1);
      if (!last) return;
      const sortValue = last[index.sort];
      const reached = typeof sortValue === 'number' ? sortValue : String(sortValue);
      // The range's near end moves along too, or a store might start each page from it and skip to `after`.
      const rest =
        range &&
        (descending ? { ...range, lt: undefined, lte: reached } : { ...range, gt: undefined, gte: reached });
      query = { ...query, where: { ...where, [index.sort]: rest ?? given }, after: [reached, last.id] };
      more = docs.length === SCAN_PAGE;
      // The embedded store answers without a pause of its own, and a long scan must not hold up other requests.
      if (more) await new Promise(setImmediate);
    }
  }
}

/** The only way to query a read model, so that no query can miss a write that was acknowledged before it. */
export class Reads {
  private readonly committed = new Wakeup();
  private readonly head: () => Promise<Position>;
  private readonly checkpoints: () => Promise<Map<string, Position>>;

  constructor(
    log: EventLog,
    private readonly store: ReadModelStore,
  ) {
    this.head = sharedRead(() => log.head());
    this.checkpoints = sharedRead(() => store.checkpoints());
    store.onCommit(() => this.committed.wake());
  }

  async fresh<T extends Doc>(collection: Collection<T>): Promise<View<T>> {
    const head = await this.head();
    const giveUpAt = performance.now() + FRESH_TIMEOUT_MS;
    while (((await this.checkpoints()).get(collection.projection) ?? START) < head) {
      if (performance.now() > giveUpAt) {
        throw new Refusal(
          'unavailable',
          'read_model_behind',
          `The read model ${collection.projection} is behind the log; try again`,
          {
            retryAfterSeconds: 2,
          },
        );
      }
      await this.committed.wait(POLL_MS);
    }
    return new View(this.store, collection);
  }
}
