// The console reads its files from disk at each start, and has no part in any promise.
export {};
