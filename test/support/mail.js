import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const fromQuotedPrintable = (text) =>
  decodeURIComponent(
    text
      .replace(/=\r\n/g, '')
      .replace(/%/g, '%25')
      .replace(/=([0-9A-F]{2})/g, '%$1'),
  );

function splitPart(part) {
  const end = part.indexOf('\r\n\r\n');
  const lines = part.slice(0, end).replace(/\r\n[ \t]+/g, ' ');
  const headers = {};
  for (const [, name, value] of lines.matchAll(/^([\w-]+): (.*)$/gm)) headers[name.toLowerCase()] = value;
  return { headers, body: part.slice(end + 4) };
}

function decodeBody({ headers, body }) {
  const encoding = headers['content-transfer-encoding'];
  if (encoding === 'base64') return Buffer.from(body, 'base64').toString();
  return encoding === 'quoted-printable' ? fromQuotedPrintable(body) : body;
}

/** Reads one of our messages. `link` is its link, `token` that link's token and `code` its six-digit code. */
export function parseMail(source) {
  const { headers, body } = splitPart(source);
  const [, boundary] = /boundary="(.*?)"/.exec(headers['content-type']);
  const [text, html] = body.split(`--${boundary}`).slice(1, -1).map(splitPart).map(decodeBody);
  const [link] = /^http\S+/m.exec(text) ?? [];
  const token = link && new URL(link).searchParams.get('token');
  const [, code] = /code is (\d{6})\b/.exec(text) ?? [];
  return { headers, to: headers.to, subject: headers.subject, text, html, link, token, code };
}

/** What the server's outbox holds for an address once all due mail has gone out, oldest first. */
export async function mailTo(server, address) {
  await server.settle();
  const folder = join(server.env.KEYLEDGER_DATA_DIR, 'outbox');
  return (existsSync(folder) ? readdirSync(folder) : [])
    .filter((name) => name.endsWith('.eml'))
    .sort()
    .map((name) => parseMail(readFileSync(join(folder, name), 'utf8')))
    .filter(({ to }) => to === address);
}

export async function lastMail(server, address) {
  return (await mailTo(server, address)).at(-1) ?? assert.fail(`no mail went to ${address}`);
}
