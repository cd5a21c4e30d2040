// Importing takes real time. So each folder is read once, before the run, and a node that restarts gets the same.
import { discover as readFolder } from '#src/base/discover.js';

const found = new Map();

export function discover(folder, wanted) {
  const key = `${folder} ${wanted}`;
  if (!found.has(key)) found.set(key, readFolder(folder, wanted));
  return found.get(key);
}
