import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { sealedFieldsOf } from '#src/events/core/catalogue.js';
import { onCluster } from './deployment.js';

/** Each MongoDB collection of the instance, with the bytes of its documents. It goes round our adapters. */
async function rawCollections({ deployment }) {
  if (!onCluster) return [];
  const { withMongo } = await import('./cluster.js');
  return withMongo(async (client) => {
    const collections = await Promise.all(deployment.databases.map((name) => client.db(name).collections()));
    return Promise.all(
      collections
        .flat()
        .map(async (one) => [one.namespace, Buffer.concat(await one.find({}, { raw: true }).toArray())]),
    );
  });
}

/** Where any of `texts` can still be read: in a file, a collection, or the log by someone who has every key that is left. */
export async function tracesOf(server, ...texts) {
  const holds = (content) => texts.some((text) => content.includes(text));
  const folder = server.env.KEYLEDGER_DATA_DIR;
  const files = existsSync(folder) ? readdirSync(folder, { recursive: true, withFileTypes: true }) : [];
  const traces = files
    .filter((file) => file.isFile() && holds(readFileSync(join(file.parentPath, file.name))))
    .map(({ name }) => name);
  for (const [name, bytes] of await rawCollections(server)) if (holds(bytes)) traces.push(name);
  for (const { type, stream, payload } of await server.events()) {
    const opened = await Promise.all(
      Object.values(sealedFieldsOf(stream, payload)).map((one) => server.context().open(one)),
    );
    if (holds(JSON.stringify([stream, payload, opened]))) traces.push(type);
  }
  return traces;
}
