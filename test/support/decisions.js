import assert from 'node:assert/strict';

const summary = ({ type, data }) => ({ type: type.type, data: JSON.parse(JSON.stringify(data)) });

/**
 * Given these drafts have happened, when a decision is made, then… Drafts are folded as they are, so a sealed
 * field holds its plain value. Give a draft an `at` to set its time.
 */
export function given(aggregate, history = []) {
  const state = history.reduce(
    (folded, { type, workspace, data, at = 0 }, revision) =>
      aggregate.evolve(folded, { id: `event-${revision}`, type: type.type, revision, at, workspace, data }),
    aggregate.initial,
  );
  return {
    state,
    when: (decide) => ({
      thenAppends: (...drafts) => assert.deepEqual(decide(state).map(summary), drafts.map(summary)),
      thenRefuses(code) {
        assert.throws(
          () => {
            const { refusal } = decide(state);
            if (refusal) throw refusal;
          },
          { code },
        );
      },
    }),
  };
}
