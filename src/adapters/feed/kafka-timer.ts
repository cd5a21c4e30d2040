import { createRequire } from 'node:module';

interface RequestQueue {
  readonly pending: readonly unknown[];
  scheduleCheckPendingRequests(): void;
}

/**
 * With nothing queued, kafkajs 2.2.4 sets a negative timer that sets itself again, so each connection wakes the
 * process every millisecond (https://github.com/tulios/kafkajs/issues/1704). Queueing a request sets the timer anyway.
 */
export function stopIdlePolling(): void {
  const { prototype }: { prototype: RequestQueue } = createRequire(import.meta.url)(
    'kafkajs/src/network/requestQueue/index.js',
  );
  const schedule = prototype.scheduleCheckPendingRequests;
  prototype.scheduleCheckPendingRequests = function (this: RequestQueue): void {
    if (this.pending.length > 0) schedule.call(this);
  };
}
