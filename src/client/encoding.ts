// An operation's input as a path and a body, and a reply's body as a value.
import { isRecord } from '../base/json.js';
import { errorOf, factsOf, KeyledgerError } from './errors.js';
import type { Route } from './operations.js';

export interface AnyInput {
  readonly params?: Readonly<Record<string, string>>;
  readonly query?: object;
  readonly body?: unknown;
}

/** A URL parser would resolve these, and the request would go to another route. */
const MOVES_THE_PATH = ['', '.', '..'];

function encodeParam(name: string, value: string | undefined): string {
  // Only the proxy's `path` spans segments.
  const segments = name === 'path' ? (value ?? '').replace(/^\/|\/$/g, '').split('/') : [value ?? ''];
  if (segments.some((segment) => MOVES_THE_PATH.includes(segment)))
    throw new TypeError(`params.${name} must not be missing, empty, "." or ".."`);
  return segments.map(encodeURIComponent).join('/') + (name === 'path' && value?.endsWith('/') ? '/' : '');
}

function fieldsOf(values: unknown): URLSearchParams {
  const fields = new URLSearchParams();
  for (const [name, value] of Object.entries(isRecord(values) ? values : {})) {
    for (const one of [value].flat()) if (one !== undefined && one !== null) fields.append(name, String(one));
  }
  return fields;
}

export function pathOf(route: Route, { params, query }: AnyInput): string {
  const path = route.path.replace(/\{(\w+)\}/g, (_match, name: string) => encodeParam(name, params?.[name]));
  const search = fieldsOf(query).toString();
  return search ? `${path}?${search}` : path;
}

/** A raw body's type is checked where the operation is called, and again by `fetch`. */
const isRawBody = (route: Route, _body: unknown): _body is RequestInit['body'] => route.body === 'raw';

export function bodyOf(route: Route, { body }: AnyInput): RequestInit['body'] {
  if (isRawBody(route, body)) return body;
  if (route.body === 'form') return fieldsOf(body);
  return route.body && JSON.stringify(body ?? {});
}

export async function valueIn(response: Response, route: Route): Promise<unknown> {
  if (!response.ok) throw await errorOf(response);
  const type = response.headers.get('content-type') ?? '';
  if (response.status === 204 || route.method === 'HEAD') return undefined;
  if (route.otherMedia && !type.includes('json'))
    return type.startsWith('text/') ? response.text() : response.blob();
  if (type.startsWith('text/event-stream')) {
    await response.body?.cancel();
    throw new KeyledgerError('unexpected_reply', 'The reply is a stream; use events', factsOf(response));
  }
  const text = await response.text();
  try {
    return JSON.parse(text);
  } catch {
    // The parser's own message would quote the reply, which may hold a secret.
    throw new KeyledgerError('unexpected_reply', 'The reply is not valid JSON', factsOf(response));
  }
}
