import { hash, randomUUID } from 'node:crypto';
import { calculateJwkThumbprint, exportJWK, generateKeyPair, SignJWT } from 'jose';

export interface ProofKey {
  /** Send it as `dpop_jkt` to bind a token to this key. */
  readonly thumbprint: string;
  /** The `DPoP` header for one request (RFC 9449). */
  prove(method: string, url: string, token?: string): Promise<string>;
}

/** A new key that cannot leave this process, so a token bound to it is of no use to a thief. */
export async function createProofKey(): Promise<ProofKey> {
  const { publicKey, privateKey } = await generateKeyPair('Ed25519');
  const jwk = await exportJWK(publicKey);
  return {
    thumbprint: await calculateJwkThumbprint(jwk),
    prove: (method, url, token) =>
      new SignJWT({
        htm: method,
        htu: url.replace(/[?#].*/s, ''),
        ath: token && hash('sha256', token, 'base64url'),
      })
        .setProtectedHeader({ alg: 'EdDSA', typ: 'dpop+jwt', jwk })
        .setJti(randomUUID())
        .setIssuedAt()
        .sign(privateKey),
  };
}
