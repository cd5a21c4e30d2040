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

/**
 * A new person who joins `owner`'s workspace with `role`. It has the shape that `signUp` gives, for that
 * workspace; `home` is the person in their own.
 */
export async function addMember(server, owner, role = 'member') {
  const home = await signUp(server);
  await ok(owner.person.post('/v1/workspace_members', { user_id: home.userId, role }), 201);
  const { email, password, userId } = home;
  // Switching moves a sign-in, so it takes a second one to leave `home` where it is.
  const { accessToken: second } = await ok(server.api.post('/api/auth/login', { email, password }));
  const { workspaceId } = owner;
  const { access_token: accessToken } = await ok(
    server.as(second).post(`/v1/workspaces/${workspaceId}/switch`),
  );
  const person = server.as(accessToken);
  const { key, key_id: keyId } = await ok(person.post('/v1/account/keys', { name: 'test' }));
  return { email, password, userId, workspaceId, accessToken, key, keyId, person, api: server.as(key), home };
}
