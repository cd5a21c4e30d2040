import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { sealedFieldsOf } from '#src/events/core/catalogue.js';

/** Where any of `texts` can still be read: in a file, or in the log by someone who has every key that is left. */
export async function tracesOf(server, ...texts) {
  const holds = (content) => texts.some((text) => content.includes(text));
  const folder = server.env.KEYLEDGER_DATA_DIR;
  const files = existsSync(folder) ? readdirSync(folder, { recursive: true, withFileTypes: true }) : [];
  const traces = files
    .filter((file) => file.isFile() && holds(readFileSync(join(file.parentPath, file.name))))
    .map(({ name }) => name);
  for (const { type, stream, payload } of await server.events()) {
    const opened = await Promise.all(
      Object.values(sealedFieldsOf(stream, payload)).map((one) => server.context().open(one)),
    );
    if (holds(JSON.stringify([stream, payload, opened]))) traces.push(type);
  }
  return traces;
}
