// Test instances on the servers that test/cluster/run.js has started or been given.
import { MongoClient } from 'mongodb';
import { startEventStore } from '../stand-ins/eventstoredb.js';
import { clusterSettings } from './deployment.js';

/** `{ name, mongoUrl, localMongo, logUrl, brokers }`. Every database and topic of this run starts with `name`. */
export const servers = JSON.parse(process.env.TEST_CLUSTER);

/** Making collections and indexes is slow, so a closed instance's databases are emptied for the next. */
const spareDatabases = [];
let made = 0;

const newName = () => `${servers.name}_${process.pid}_${made++}`;

function databaseUrl(name) {
  return servers.mongoUrl.replace(/^(\w[\w+]*:\/\/[^/?]+)[^?]*/, `$1/${name}`);
}

export async function withMongo(work) {
  const client = new MongoClient(servers.mongoUrl);
  try {
    return await work(client);
  } finally {
    await client.close();
  }
}

function empty(names) {
  return withMongo(async (client) => {
    for (const name of names)
      for (const collection of await client.db(name).collections())
        await collection.deleteMany({}, { writeConcern: { w: 1 } });
    // The next instance reads only what a majority has, and this waits until that includes the above.
    await client
      .db(names[0])
      .collection('checkpoints')
      .deleteMany({}, { writeConcern: { w: 'majority' } });
  });
}

/**
 * `log` is the EventStoreDB stand-in, unless the run has a real server. With `standIn` it always is, so that a
 * test can make it fail.
 */
export async function clusterDeployment({ standIn = false } = {}) {
  const name = newName();
  const database = spareDatabases.pop() ?? name;
  const databases = ['views', 'keys', 'coordination'].map((suffix) => `${database}_${suffix}`);
  const log = standIn || !servers.logUrl ? await startEventStore() : undefined;
  let closed = false;
  return {
    log,
    databases,
    env: clusterSettings({
      name,
      logUrl: log?.url ?? servers.logUrl,
      mongoUrl: databaseUrl(database),
      brokers: servers.brokers,
    }),
    async close() {
      if (closed) return;
      closed = true;
      log?.stop();
      await empty(databases);
      spareDatabases.push(database);
    },
  };
}
