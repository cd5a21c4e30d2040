/** What every store offers. Any call may reject with `StoreUnavailable`, and none hangs for more than seconds. */
export interface Store {
  /** Resolves if the store answers. */
  ping(): Promise<void>;
  close(): Promise<void>;
}
