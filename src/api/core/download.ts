import { Readable } from 'node:stream';
import { stringify } from 'csv-stringify/sync';
import { Reply } from './route.js';

const CHUNK_CHARS = 64 * 1024;

/** Text that a spreadsheet would run as a formula gets a leading apostrophe. Numbers stay numbers. */
function inert(text: string): string {
  return (/^\s*[=+\-@＝＋－＠]|^[\t\r\n]/.test(text) ? `'${text}` : text).replaceAll('\0', '\uFFFD');
}

export function csvRow(cells: readonly (string | number | null)[]): string {
  return stringify([cells.map((cell) => (typeof cell === 'string' ? inert(cell) : cell))], {
    record_delimiter: 'windows',
    quoted_match: /[\r\n;\t]/,
  });
}

/** The items of a JSON array, one to a line, with its brackets. */
export async function* jsonArray(items: AsyncIterable<unknown>): AsyncGenerator<string> {
  let separator = '';
  yield '[';
  for await (const item of items) {
    yield `${separator}\n${JSON.stringify(item)}`;
    separator = ',';
  }
  yield '\n]';
}

async function* inChunks(pieces: AsyncIterable<string>): AsyncGenerator<string> {
  let chunk = '';
  for await (const piece of pieces) {
    chunk += piece;
    if (chunk.length < CHUNK_CHARS) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk;
}

/** Streams a file at the reader's pace. A failure on the way cuts the connection, so it never looks whole. */
export function download(name: string, format: 'csv' | 'json', pieces: AsyncIterable<string>): Reply {
  return new Reply(200, Readable.from(inChunks(pieces), { objectMode: false }), {
    type: format === 'csv' ? 'text/csv' : 'application/json',
    headers: { 'Content-Disposition': `attachment; filename="${name}.${format}"` },
  });
}
