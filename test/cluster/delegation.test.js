import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { importJWK, SignJWT } from 'jose';
import { startModels } from '../stand-ins/models.js';
import { signUp } from '../support/accounts.js';
import { newToken, verify } from '../support/agents.js';
import { cappedToken, delegateFrom } from '../support/capped-spending.js';
import { ok } from '../support/client.js';
import { newProofKey } from '../support/dpop.js';
import { useTwoNodes } from '../support/nodes.js';
import { A_DIME, chat, DIME_CALL, proxyOptions } from '../support/proxy.js';

describe('tokens on two nodes', () => {
  let models;
  const nodes = useTwoNodes(async () => {
    models = await startModels();
    return proxyOptions(models.url);
  });
  const [a, b] = nodes;
  after(() => models.close());

  it('spend no more than their shared cap, and die with their ancestor', async () => {
    models.always(A_DIME);
    const account = await signUp(a);
    const root = await cappedToken(account, { spend_limit: '1.00' });
    const children = await Promise.all(
      Array.from({ length: 10 }, (_, n) => delegateFrom(nodes[n % 2], root)),
    );
    await Promise.all(children.flatMap(({ token }) => nodes.map((node) => chat(node, token, DIME_CALL))));
    assert.deepEqual(
      [models.requests.length, (await ok(b.as(account.key).get(`/v1/tokens/${root.token_id}`))).spent],
      [10, '1.00'],
    );

    assert.equal((await verify(b, children[0].token)).valid, true);
    await ok(account.api.post(`/v1/tokens/${root.token_id}/revoke`));
    assert.equal((await verify(b, children[0].token)).reason, 'Token has been revoked');
  });

  it('take a proof or an assertion once between them', async () => {
    const account = await signUp(a);
    const { agent_id, private_key } = await ok(account.api.post('/v1/agents', { name: 'worker' }));
    const key = await newProofKey(a.clock);
    const { token } = await newToken(account, { agent_id, dpop_jkt: key.thumbprint });
    const url = 'https://shop.example.com/';
    const dpop = { proof: await key.prove('GET', url, token), method: 'GET', url };
    assert.deepEqual(
      (await Promise.all(nodes.map((node) => verify(node, token, { dpop }))))
        .map(({ valid }) => valid)
        .sort(),
      [false, true],
    );

    const claims = {
      iss: agent_id,
      sub: agent_id,
      aud: a.node.core.publicUrl,
      exp: a.clock.now() / 1000 + 60,
      jti: randomUUID(),
    };
    const form = new URLSearchParams({
      grant_type: 'client_credentials',
      scope: 'a',
      client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
      client_assertion: await new SignJWT(claims)
        .setProtectedHeader({ alg: 'Ed25519' })
        .sign(await importJWK(private_key, 'Ed25519')),
    });
    assert.deepEqual(
      (await Promise.all(nodes.map((node) => node.api.post('/oauth/token', String(form)))))
        .map(({ status }) => status)
        .sort(),
      [200, 401],
    );
  });
});
