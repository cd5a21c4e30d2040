import assert from 'node:assert/strict';
import { signUp } from '../support/accounts.js';
import { ok, refused } from '../support/client.js';
import { useTwoNodes } from '../support/nodes.js';
import { resetToken } from '../support/sign-ins.js';

describe('sign-ins on two nodes', () => {
  const nodes = useTwoNodes();
  const [first, second] = nodes;

  it('survive parallel refreshes on both, and end on both at logout', async () => {
    const { refreshToken } = await signUp(first);
    const refresh = (node) => ok(node.api.post('/api/auth/refresh', { refreshToken }));
    const sessions = await Promise.all([...nodes, ...nodes, first].map(refresh));
    assert.equal(new Set(sessions.map((session) => session.refreshToken)).size, 1);
    for (const { accessToken } of sessions) await ok(second.as(accessToken).get('/v1/me'));
    await ok(first.api.post('/api/auth/logout', { refreshToken }));
    for (const { accessToken } of sessions) await refused(second.as(accessToken).get('/v1/me'), 401);
  });

  it('end on one node, with the keys, at a take-over on the other', async () => {
    const account = await signUp(first);
    const clients = [account.accessToken, account.key].map((bearer) => second.as(bearer));
    for (const client of clients) await ok(client.get('/v1/me'));
    const token = await resetToken(first, account);
    await ok(first.api.post('/api/auth/reset', { token, newPassword: 'Battery-staple-43' }));
    for (const client of clients) await refused(client.get('/v1/me'), 401);
  });
});
