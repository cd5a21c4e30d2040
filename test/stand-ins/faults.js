/**
 * Failures for a stand-in to play. `fail(pattern, how, times)` applies to the next requests whose "METHOD path"
 * matches. `how` is a status, `hang` (never act or answer), or `lose` (act, then never answer).
 */
export function faultPlan() {
  let faults = [];
  return {
    fail(pattern, how, times = Number.POSITIVE_INFINITY) {
      faults.push({ pattern, how, times });
    },
    recover() {
      faults = [];
    },
    take({ method, path }) {
      const fault = faults.find(({ pattern, times }) => times > 0 && pattern.test(`${method} ${path}`));
      if (fault) fault.times -= 1;
      return fault?.how;
    },
  };
}

/** Runs the first of `routes` (`[pattern, handler]`) that matches, and gives its `[status, body]`. */
export function dispatch(routes, request) {
  for (const [pattern, handler] of routes) {
    const match = pattern.exec(`${request.method} ${request.path}`);
    if (match) return handler(request.body ?? {}, ...match.slice(1));
  }
  return undefined;
}
