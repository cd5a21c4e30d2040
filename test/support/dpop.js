import { createHash, randomUUID } from 'node:crypto';
import { calculateJwkThumbprint, exportJWK, generateKeyPair, SignJWT } from 'jose';

/** A key that makes DPoP proofs by `clock`. `claims` can override any of them. */
export async function newProofKey(clock) {
  const pair = await generateKeyPair('Ed25519');
  const jwk = await exportJWK(pair.publicKey);
  const prove = (htm, htu, token, claims) =>
    new SignJWT({
      jti: randomUUID(),
      htm,
      htu,
      iat: Math.floor(clock.now() / 1000),
      ath: token && createHash('sha256').update(token).digest('base64url'),
      ...claims,
    })
      .setProtectedHeader({ alg: 'EdDSA', typ: 'dpop+jwt', jwk })
      .sign(pair.privateKey);
  return { pair, thumbprint: await calculateJwkThumbprint(jwk), prove };
}
