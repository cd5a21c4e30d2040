import assert from 'node:assert/strict';
import { checkReply } from './schemas.js';

/**
 * An HTTP client for a server (anything with a `url`), sending `bearer` if given. A reply is
 * `{ status, headers, text, body }`. A body that is a string or bytes goes as it is; any other as JSON.
 */
export function clientOf(server, bearer) {
  async function request(method, path, body, headers = {}) {
    const raw = typeof body === 'string' || body instanceof Uint8Array;
    const response = await fetch(server.url + path, {
      method,
      redirect: 'manual',
      headers: {
        ...(bearer && { authorization: `Bearer ${bearer}` }),
        ...(body !== undefined && { 'content-type': 'application/json' }),
        ...headers,
      },
      body: raw ? body : JSON.stringify(body),
    });
    const text = await response.text();
    const json = text && response.headers.get('content-type')?.includes('json');
    const reply = {
      status: response.status,
      headers: response.headers,
      text,
      body: json ? JSON.parse(text) : text,
    };
    await checkReply(server.url, method, path, reply);
    return reply;
  }
  return {
    request,
    get: (path, headers) => request('GET', path, undefined, headers),
    post: (path, body, headers) => request('POST', path, body, headers),
    put: (path, body, headers) => request('PUT', path, body, headers),
    patch: (path, body, headers) => request('PATCH', path, body, headers),
    delete: (path, body, headers) => request('DELETE', path, body, headers),
  };
}

/** The body of a reply that must have this status; by default, any 2xx. */
export async function ok(pending, status) {
  const reply = await pending;
  assert.ok(
    status ? reply.status === status : reply.status < 300,
    `got ${reply.status}: ${reply.text.slice(0, 500)}`,
  );
  return reply.body;
}

/** Asserts a refusal's status and, in any family, its code. Returns the reply. */
export async function refused(pending, status, code) {
  const reply = await pending;
  assert.equal(reply.status, status, reply.text.slice(0, 500));
  if (code) assert.equal(reply.body.error?.code ?? reply.body.code, code, reply.text);
  return reply;
}
