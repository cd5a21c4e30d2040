// A file in answer to GET or HEAD, whole or one range of it (RFC 9110, section 14).
import type { StoredFile } from '../../ports/downloads.js';
import { type Http, Reply } from '../core/route.js';

export const FILE_TYPE = 'application/octet-stream';

/** Undefined for what may be ignored: another unit, several ranges, or one that is malformed. */
function rangeOf(header: string, bytes: number): { first: number; last: number } | undefined {
  const [, from, to] = /^bytes=(\d*)-(\d*)$/i.exec(header) ?? [];
  if (!from) return to ? { first: Math.max(0, bytes - Number(to)), last: bytes - 1 } : undefined;
  if (to && Number(to) < Number(from)) return undefined;
  return { first: Number(from), last: to ? Math.min(Number(to), bytes - 1) : bytes - 1 };
}

export function sendFile(http: Http, name: string, { bytes, modifiedAt, read }: StoredFile): Reply {
  const validators = {
    ETag: `"${bytes}-${modifiedAt}"`,
    'Last-Modified': new Date(modifiedAt).toUTCString(),
  };
  // A download that is resumed after the file has changed starts again, rather than join two versions.
  const unchanged = ['', ...Object.values(validators)].includes(http.get('if-range'));
  const range = unchanged ? rangeOf(http.get('range'), bytes) : undefined;
  if (range && range.first >= bytes) {
    const body = { error: `The file has only ${bytes} bytes`, code: 'range_not_satisfiable' };
    return new Reply(416, body, { headers: { 'Content-Range': `bytes */${bytes}` } });
  }
  const { first, last } = range ?? { first: 0, last: bytes - 1 };
  http.attachment(name);
  http.set({ ...validators, 'Accept-Ranges': 'bytes' });
  if (range) http.set('Content-Range', `bytes ${first}-${last}/${bytes}`);
  http.status = range ? 206 : 200;
  http.type = FILE_TYPE;
  http.body = bytes === 0 || http.method === 'HEAD' ? '' : read(first, last);
  http.length = last - first + 1;
  return Reply.written;
}
