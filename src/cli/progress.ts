/** Prints a running count to standard error: at once, then at most once a second. */
export function progressReporter(what: string): (count: number) => void {
  let printedAt = Number.NEGATIVE_INFINITY;
  return (count) => {
    if (performance.now() - printedAt < 1000) return;
    printedAt = performance.now();
    console.error(`${count} ${what}`);
  };
}
