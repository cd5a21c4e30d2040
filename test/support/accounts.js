import { randomUUID } from 'node:crypto';
import { ok } from './client.js';

export const PASSWORD = 'Correct-horse-42';

export const newEmail = () => `${randomUUID().slice(0, 13)}@example.test`;

/** A new owner and workspace. `person` sends their access token, and `api` an API key with all their scopes. */
export async function signUp(server, fields = {}) {
  const registration = { email: newEmail(), password: PASSWORD, tenantName: 'Acme', ...fields };
  const { accessToken, refreshToken, user, tenant } = await ok(
    server.api.post('/api/auth/register', registration),
  );
  const person = server.as(accessToken);
  const { key, key_id: keyId } = await ok(person.post('/v1/account/keys', { name: 'test' }));
  const { email, password } = registration;
  return {
    email,
    password,
    userId: user.id,
    workspaceId: tenant.id,
    accessToken,
    refreshToken,
    key,
    keyId,
    person,
    api: server.as(key),
  };
}
