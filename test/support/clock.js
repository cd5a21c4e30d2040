/** A clock that stands still until a test moves it. It starts at the real time, which outside libraries expect. */
export function testClock(start = Date.now()) {
  let time = start;
  return {
    now: () => time,
    set: (to) => {
      time = typeof to === 'string' ? Date.parse(to) : to;
    },
    advance: (ms) => {
      time += ms;
    },
  };
}
