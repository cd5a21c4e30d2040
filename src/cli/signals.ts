/** Resolves on SIGINT or SIGTERM. Later ones are ignored: npm and a terminal both pass on one Ctrl-C. */
export function untilSignalled(): Promise<string> {
  return new Promise((resolve) => {
    process.on('SIGINT', resolve).on('SIGTERM', resolve);
  });
}
