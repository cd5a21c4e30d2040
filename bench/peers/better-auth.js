// better-auth's API keys on SQLite, as durable as our log. Each verification takes one from the key's `remaining`.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { apiKey } from '@better-auth/api-key';
import { betterAuth } from 'better-auth';
import { getMigrations } from 'better-auth/db/migration';
import Database from 'better-sqlite3';

const database = new Database(join(process.env.DATA_DIR, 'better-auth.sqlite'));
database.pragma('journal_mode = WAL');
database.pragma('synchronous = FULL');

const options = {
  database,
  baseURL: 'http://localhost',
  secret: randomBytes(32).toString('hex'),
  telemetry: { enabled: false },
  emailAndPassword: { enabled: true },
  plugins: [apiKey({ rateLimit: { enabled: false } })],
};
await (await getMigrations(options)).runMigrations();
const { api } = betterAuth(options);
const { user } = await api.signUpEmail({
  body: { name: 'Bench', email: 'bench@example.test', password: 'Correct-horse-42' },
});

// It has no HTTP route for verifying, so these two are ours.
const server = createServer(async ({ url, headers }, response) => {
  const result = await (url === '/keys'
    ? api.createApiKey({ body: { userId: user.id, remaining: 1_000_000_000 } })
    : api.verifyApiKey({ body: { key: headers['x-api-key'] } }));
  response.setHeader('content-type', 'application/json').end(JSON.stringify(result));
});
await once(server.listen(0, '127.0.0.1'), 'listening');
console.log(`http://127.0.0.1:${server.address().port}`);
