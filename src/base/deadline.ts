/** Stops waiting for `pending` after `timeoutMs`, for libraries that have no deadline. The work itself goes on. */
export function within<T>(timeoutMs: number, pending: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new DeadlinePassed(timeoutMs)), timeoutMs);
    pending.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

export class DeadlinePassed extends Error {
  constructor(timeoutMs: number) {
    super(`no answer in ${timeoutMs} ms`);
  }
}
