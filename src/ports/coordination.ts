import type { Position } from './log.js';
import type { Store } from './store.js';

/** Who does the work that one node should do, and how far it has got. It is not rebuilt. */
export interface Coordination extends Store {
  /** Takes or renews a lease for `ttlMs`, by the store's clock. False while another holder has it. */
  acquire(lease: string, holder: string, ttlMs: number): Promise<boolean>;
  release(lease: string, holder: string): Promise<void>;
  /** `START` if never saved. */
  cursor(name: string): Promise<Position>;
  /** Every cursor, by name. */
  cursors(): Promise<Map<string, Position>>;
  /** Brings each cursor that is past `head` back to it, after the log was restored. No node may be running. */
  rewindCursors(head: Position): Promise<void>;
  /** Only moves forward, so that a holder who has lost its lease cannot send its successor back. */
  saveCursor(name: string, position: Position): Promise<void>;
}
