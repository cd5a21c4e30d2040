import type { Position } from './log.js';

/** Announces one public event. It holds none of the event's fields: whoever needs them reads the log. */
export interface FeedEntry {
  readonly id: string;
  /** The public name: `token.issued`. */
  readonly name: string;
  readonly workspace: string;
  readonly stream: string;
  readonly revision: number;
  readonly position: Position;
}

export type FeedHandler = (entries: readonly FeedEntry[]) => Promise<void>;

/** The log's public events, at least once, each workspace's in order. Its progress survives a rebuild. */
export interface Feed {
  /** Whether several nodes may consume at once, each getting some of the workspaces. If not, take a lease. */
  readonly shared: boolean;
  /**
   * Hands over batches, from where the last consumer stopped, until `signal` aborts. A batch is done once
   * `handle` resolves. If that or a store fails, this rejects, and the next call gets the batch again.
   */
  consume(handle: FeedHandler, signal: AbortSignal): Promise<void>;
  /** Whether every event that was acknowledged before the call has been handled, on any node. */
  isConsumed(): Promise<boolean>;
}
