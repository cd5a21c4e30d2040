// The list of revoked licences, as the signed pages that the server gives. It is always taken whole: entries leave
// it when their licence expires, so it stays short, and a cached copy can be checked like a fetched one.
import { randomUUID } from 'node:crypto';
import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Keyledger } from './client.js';
import { KeyledgerError } from './errors.js';

const MAX_PAGES = 1000;

export interface PageClaims {
  readonly revoked: readonly string[];
  readonly since: string | null;
  readonly cursor: string | null;
  readonly nextCursor: string | null;
  readonly iat: number;
  readonly exp: number;
}

export interface RevocationList {
  readonly revoked: ReadonlySet<string>;
  readonly issuedAtMs: number;
  readonly expiresAtMs: number;
}

export const NO_LIST: RevocationList = { revoked: new Set(), issuedAtMs: -Infinity, expiresAtMs: -Infinity };

export const invalidList = (problem: string): KeyledgerError =>
  new KeyledgerError('revocation_list_invalid', problem);

/** The signed pages of the list of revoked licences, for `LicenseVerifier.accept`. */
export async function fetchRevocationList(client: Keyledger): Promise<string[]> {
  const pages: string[] = [];
  let cursor: string | undefined;
  while (pages.length < MAX_PAGES) {
    const { signed, nextCursor } = await client.call('listLicenseRevocations', { query: { cursor } });
    pages.push(signed);
    if (nextCursor === null) return pages;
    cursor = nextCursor;
  }
  throw invalidList(`The list has over ${MAX_PAGES} pages`);
}

/** Each page signs the question that it answers, so a part cannot pass for the whole. */
export function joinPages(pages: readonly PageClaims[]): RevocationList {
  const follows = ({ since, cursor }: PageClaims, index: number): boolean =>
    since === null && cursor === (pages[index - 1]?.nextCursor ?? null);
  if (pages.at(-1)?.nextCursor !== null || !pages.every(follows))
    throw invalidList('The pages are not the whole revocation list');
  return {
    revoked: new Set(pages.flatMap(({ revoked }) => revoked)),
    issuedAtMs: Math.min(...pages.map(({ iat }) => iat)) * 1000,
    expiresAtMs: Math.min(...pages.map(({ exp }) => exp)) * 1000,
  };
}

export async function readCache(file: string): Promise<string[]> {
  const text = await readFile(file, 'utf8').catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') return '';
    throw error;
  });
  return text.match(/\S+/g) ?? [];
}

export async function writeCache(file: string, pages: readonly string[]): Promise<void> {
  const draft = `${file}.${randomUUID()}`;
  await mkdir(dirname(file), { recursive: true });
  await writeFile(draft, pages.join('\n'));
  await rename(draft, file);
}
