import assert from 'node:assert/strict';
import RequestQueue from 'kafkajs/src/network/requestQueue/index.js';
import '#src/adapters/feed/kafka.js';

describe("the Kafka client's request queue", () => {
  it('sets no timer while idle, and still sends a request that was throttled', async () => {
    const queue = new RequestQueue({ maxInFlightRequests: null, logger: { debug() {} } });
    queue.checkPendingRequests();
    assert.equal(queue.throttleCheckTimeoutId, null);
    queue.maybeThrottle(20);
    await new Promise((sendRequest) =>
      queue.push({ entry: { correlationId: 1 }, expectResponse: true, sendRequest }),
    );
    assert.equal(queue.throttleCheckTimeoutId, null);
  });
});
