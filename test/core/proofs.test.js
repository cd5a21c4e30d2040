import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import canonicalize from 'canonicalize';
import fc from 'fast-check';
import { secondsUntilAllowed, withHit } from '#src/base/sliding-window.js';
import { canonicalJson } from '#src/proofs/canonical.js';
import { appendLeaf, leafHash, rootOf } from '#src/proofs/merkle.js';
import {
  consistencySpans,
  inclusionSpans,
  provesConsistency,
  provesInclusion,
} from '#src/proofs/merkle-proofs.js';

const sha256 = (...parts) => parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest();

/** The recursive definition in RFC 9162. */
function referenceRoot(leaves) {
  if (leaves.length === 1) return sha256(Buffer.of(0), leaves[0]);
  const split = 2 ** Math.ceil(Math.log2(leaves.length) - 1);
  return sha256(Buffer.of(1), referenceRoot(leaves.slice(0, split)), referenceRoot(leaves.slice(split)));
}

const rootOfLeaves = (leaves) =>
  rootOf(leaves.reduce((frontier, leaf, size) => appendLeaf(frontier, size, leafHash(leaf)).frontier, []));

describe('the Merkle tree', () => {
  it("has the root that Certificate Transparency's implementations give for three leaves", () => {
    assert.equal(
      rootOfLeaves(['', '\x00', '\x10']),
      'aeb6bcfe274b70a14fb067a5e5578264db0fa9b51af5e0ba159158f329e06e77',
    );
  });

  it('has the root of the recursive definition at every size', () => {
    const leaves = Array.from({ length: 70 }, (_, n) => `leaf é ${n}`);
    for (let size = 1; size <= leaves.length; size += 1) {
      assert.equal(rootOfLeaves(leaves.slice(0, size)), referenceRoot(leaves.slice(0, size)).toString('hex'));
    }
  });
});

describe('Merkle proofs', () => {
  const leaves = Array.from({ length: 20 }, (_, n) => `leaf ${n}`);
  const hashes = (spans) =>
    spans.map(([start, end]) => referenceRoot(leaves.slice(start, end)).toString('hex'));
  const tree = (size) => ({ size, root: hashes([[0, size]])[0] });
  const spoiled = (proof) => [
    [...proof, tree(1).root],
    ...proof.flatMap((_, at) => [proof.with(at, '0'.repeat(64)), proof.toSpliced(at, 1)]),
  ];

  it("name the nodes of the RFC's seven-leaf examples", () => {
    assert.deepEqual(inclusionSpans(4, 7), [
      [2, 3],
      [0, 2],
      [4, 7],
    ]);
    assert.deepEqual(inclusionSpans(7, 7), [
      [4, 6],
      [0, 4],
    ]);
    assert.deepEqual(consistencySpans(3, 7), [
      [2, 3],
      [3, 4],
      [0, 2],
      [4, 7],
    ]);
    assert.deepEqual(consistencySpans(4, 7), [[4, 7]]);
    assert.deepEqual(consistencySpans(6, 7), [
      [4, 6],
      [6, 7],
      [0, 4],
    ]);
  });

  it('hold for every leaf and every pair of sizes, and fail once spoiled', () => {
    for (let size = 1; size <= leaves.length; size += 1) {
      for (let at = 1; at <= size; at += 1) {
        const [older, newer, leaf] = [tree(at), tree(size), leafHash(leaves[at - 1])];
        const [inclusion, consistency] = [
          hashes(inclusionSpans(at, size)),
          hashes(consistencySpans(at, size)),
        ];
        assert.ok(
          provesInclusion(inclusion, at, leaf, newer) && provesConsistency(consistency, older, newer),
        );
        assert.ok(!provesInclusion(inclusion, at, leafHash('other'), newer));
        assert.ok(!provesConsistency(consistency, { ...older, root: leafHash('other') }, newer));
        assert.ok(!spoiled(inclusion).some((proof) => provesInclusion(proof, at, leaf, newer)));
        assert.ok(!spoiled(consistency).some((proof) => provesConsistency(proof, older, newer)));
      }
    }
  });
});

describe('canonical JSON', () => {
  it('agrees with the canonicalize package', () => {
    fc.assert(
      fc.property(
        fc.jsonValue({ stringUnit: 'binary' }),
        fc.jsonValue({ stringUnit: 'binary-ascii' }),
        (...values) => {
          assert.equal(canonicalJson(values), canonicalize(values));
        },
      ),
      { seed: 1, numRuns: 1000 },
    );
  });

  it('sorts keys by UTF-16 code unit, also those that look like numbers', () => {
    assert.equal(
      canonicalJson({ b: [1e21, -0], 10: null, 9: true, '\uFB33': 1, '😀': '\n' }),
      '{"10":null,"9":true,"b":[1e+21,0],"😀":"\\n","\uFB33":1}',
    );
  });
});

describe('a sliding window', () => {
  it('never admits more than its limit in any span of its length, and its wait is always enough', () => {
    fc.assert(
      fc.property(
        fc.integer({ min: 1, max: 5 }),
        fc.array(fc.nat(4000), { maxLength: 80, size: 'max' }),
        (limit, gaps) => {
          const rate = { limit, windowSeconds: 10 };
          const admitted = [];
          let [hits, now] = [[], 0];
          for (const gap of gaps) {
            now += gap;
            const wait = secondsUntilAllowed(hits, rate, now);
            assert.equal(secondsUntilAllowed(hits, rate, now + wait * 1000), 0);
            if (wait > 0) continue;
            hits = withHit(hits, rate.windowSeconds, now);
            admitted.push(now);
            assert.ok(admitted.filter((at) => at > now - 10_000).length <= limit);
          }
        },
      ),
      { seed: 1, numRuns: 300 },
    );
  });
});
