import assert from 'node:assert/strict';
import { decodeProtectedHeader } from 'jose';
import { addMember, signUp } from '../support/accounts.js';
import { ok, refused } from '../support/client.js';
import { invitedPerson } from '../support/invitations.js';
import { useTwoNodes } from '../support/nodes.js';
import { newOperator } from '../support/operator.js';
import { tracesOf } from '../support/traces.js';

describe('workspaces on two nodes', () => {
  const [a, b] = useTwoNodes();
  let ann;
  beforeEach(async () => {
    ann = await signUp(a);
  });

  const revocations = {
    'a deleted key': [401, (bo) => ann.person.delete(`/v1/api_keys/${bo.keyId}`)],
    'a deactivated key': [401, (bo) => ann.person.post(`/v1/api_keys/${bo.keyId}/deactivate`)],
    'a removed member': [401, (bo) => ann.person.delete(`/api/team/members/${bo.userId}`)],
    'a lost role': [403, (bo) => ann.person.patch(`/api/team/members/${bo.userId}`, { role: 'member' })],
    'a suspended workspace': [
      403,
      async () => (await newOperator(a)).person.post(`/v1/admin/workspaces/${ann.workspaceId}/suspend`),
    ],
    'an erased workspace': [401, () => ann.person.delete('/api/account', { password: ann.password })],
  };
  for (const [what, [status, revoke]] of Object.entries(revocations)) {
    it(`refuse ${what} at once on the node that has just served it 100 times`, async () => {
      const bo = await addMember(a, ann, 'admin');
      const use = () => b.as(bo.key).get('/api/team/invites');
      await Promise.all(Array.from({ length: 100 }, () => ok(use())));
      await ok(revoke(bo));
      await refused(use(), status);
    });
  }

  it('keep one of two owners who demote each other on different nodes', async () => {
    const bo = await invitedPerson(a, ann, { role: 'owner' });
    const demote = (node, by, whom) =>
      node.as(by.accessToken).patch(`/v1/workspace_members/${whom.userId}`, { role: 'admin' });
    const replies = await Promise.all([demote(a, ann, bo), demote(b, bo, ann)]);
    assert.deepEqual(replies.map(({ status }) => status).sort(), [200, 403]);
  });

  it('forget a destroyed key on the node that had it cached', async () => {
    const bo = await invitedPerson(a, ann);
    const invitedAddress = async () =>
      (await ok(b.as(ann.key).get(`/v1/workspaces/${ann.workspaceId}/invitations`))).data[0].email;
    assert.equal(await invitedAddress(), bo.email);
    assert.ok((await tracesOf(b, bo.email)).includes('UserRegistered'));
    await ok(bo.person.delete('/v1/me'));
    assert.equal(await invitedAddress(), null);
    assert.deepEqual(await tracesOf(b, bo.email), []);
  });

  it('sign with a rotated key on the other node, and accept the old one', async () => {
    const { kid } = await ok(
      (await newOperator(a)).person.post('/v1/admin/signing_keys/rotate', { purpose: 'access' }),
    );
    const { accessToken } = await signUp(b);
    assert.equal(decodeProtectedHeader(accessToken).kid, kid);
    await ok(a.as(accessToken).get('/v1/agents'));
    await ok(b.as(ann.accessToken).get('/v1/agents'));
  });
});
