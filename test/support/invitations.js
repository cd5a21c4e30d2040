import { newEmail, PASSWORD } from './accounts.js';
import { ok } from './client.js';

export function invite({ person, workspaceId }, fields = {}) {
  return ok(person.post(`/v1/workspaces/${workspaceId}/invitations`, { email: newEmail(), ...fields }), 201);
}

/** A person whose only workspace is `owner`'s, which they joined by invitation. */
export async function invitedPerson(server, owner, { name, ...fields } = {}) {
  const { email, invitation_token: token } = await invite(owner, fields);
  const { accessToken, user } = await ok(
    server.api.post('/api/auth/accept-invite', { token, password: PASSWORD, name }),
  );
  const { workspaceId } = owner;
  return {
    email,
    password: PASSWORD,
    userId: user.id,
    workspaceId,
    accessToken,
    person: server.as(accessToken),
  };
}
