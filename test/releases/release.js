// A kept release is a folder: `data/`, `openapi.json`, and `replies.json` with what that data answered.
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { testClock } from '../support/clock.js';
import { startServer } from '../support/server.js';
import { tempDir } from '../support/temp.js';
import { startSurroundings } from './surroundings.js';

export const KEPT = fileURLToPath(new URL('./kept', import.meta.url));

export const keptReleases = () =>
  readdirSync(KEPT).map((version) => ({ version, folder: join(KEPT, version) }));

export const readJson = (folder, file) => JSON.parse(readFileSync(join(folder, file), 'utf8'));

/** Serves a copy of the data, on a clock that stands where it stood when the data was written. */
export async function openCopy(folder, writtenAt) {
  const dataDir = tempDir();
  cpSync(join(folder, 'data'), dataDir, { recursive: true });
  const outside = await startSurroundings(testClock(Date.parse(writtenAt)));
  const env = { KEYLEDGER_DATA_DIR: dataDir, KEYLEDGER_PUBLIC_URL: 'https://keyledger.example.test' };
  try {
    const server = await startServer({ ...outside.options, deployment: { env } });
    return { server, outside, close: () => server.stop().finally(outside.close) };
  } catch (error) {
    await outside.close();
    throw error;
  }
}

/** `as` names one of the `credentials`. */
export async function ask(server, credentials, { as, method = 'GET', path, body }) {
  const reply = await server.as(credentials[as]).request(method, path, body);
  return { status: reply.status, body: reply.body };
}
