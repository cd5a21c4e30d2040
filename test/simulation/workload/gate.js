/**
 * What the clients know of one thing that can be revoked, paused or removed. While a request to change it may
 * still take effect, it is `changing`, and either answer is right.
 */
export class Gate {
  state = 'open';
  changes = 0;

  constructor(name) {
    this.name = name;
  }

  become(state) {
    this.state = state;
    this.changes += 1;
  }
}

/** Call it as a request starts. The result, called when it has answered, says what stood all the while. */
export function watch(gates) {
  const before = gates.map(({ changes }) => changes);
  return () => {
    const steady = gates.filter(({ changes }, index) => changes === before[index]);
    return {
      closed: steady.find(({ state }) => state === 'closed'),
      allOpen: steady.filter(({ state }) => state === 'open').length === gates.length,
    };
  };
}
