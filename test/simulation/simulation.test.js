import assert from 'node:assert/strict';
import { PROMISES } from './promises.js';
import { describeFailure, runSeed } from './run-seed.js';

const RUN = { seed: 1, actions: 150 };

const FAULTS = [
  'crash',
  'freeze',
  'partition',
  'lease change',
  'clock jump',
  'clock skew',
  'lost request',
  'late write',
  'lost acknowledgement',
  'late acknowledgement',
  'conflict append',
  'duplicate request',
];

describe('a short simulation', function () {
  this.timeout(120_000);
  let first;
  let second;
  before(async () => {
    [first, second] = await Promise.all([runSeed(RUN), runSeed(RUN)]);
    if (first.failure) assert.fail(describeFailure(RUN, first.failure));
  });

  it('keeps every promise, and has put each to the test', () => {
    assert.deepEqual(Object.keys(first.checks).sort(), Object.keys(PROMISES).sort());
  });

  it('meets each kind of fault', () => {
    assert.deepEqual(
      FAULTS.filter((fault) => !first.counts[fault]),
      [],
    );
  });

  it('is the same, byte for byte, when its seed is run again', () => {
    assert.deepEqual(second, first);
  });
});
