import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { parseVerifierKey } from '#src/proofs/checkpoint.js';
import { verifyExport } from '#src/proofs/verify-export.js';
import { ok } from './client.js';
import { tempDir } from './temp.js';

export const WHOLE_CHAIN = '/v1/audit/export?format=json&hours=all&show_all=true';

export const auditKeyOf = async (server) => (await ok(server.api.get('/.well-known/audit-key'))).trim();

/** Exports the workspace's whole chain and verifies it, against `savedNote` too if given. Returns its entries. */
export async function verifiedEntries(server, { api }, savedNote) {
  const { text, body } = await api.get(WHOLE_CHAIN);
  await verifyExport(
    Readable.from([Buffer.from(text)]),
    parseVerifierKey(await auditKeyOf(server)),
    savedNote,
  );
  return body.entries;
}

export function saved(content) {
  const path = join(tempDir(), 'file');
  writeFileSync(path, content);
  return path;
}

/** The same text as editors and shells on several systems save it. */
export function savedForms(text) {
  const crlf = text.replaceAll('\n', '\r\n');
  return {
    'UTF-8 with a BOM': Buffer.from(`\uFEFF${text}`),
    CRLF: Buffer.from(crlf),
    'UTF-16LE with a BOM': Buffer.from(`\uFEFF${crlf}`, 'utf16le'),
    'UTF-16BE with a BOM': Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
    'UTF-16LE without one': Buffer.from(text, 'utf16le'),
    'no last newline': Buffer.from(text.trimEnd()),
  };
}
