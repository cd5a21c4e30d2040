import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { tempDir } from '../../test/support/temp.js';
import { cpuSeconds } from './processes.js';

const SCRIPT = fileURLToPath(new URL('replay.lua', import.meta.url));

function wire(host, { method = 'POST', path, headers = {}, body = '' }) {
  const text = typeof body === 'string' ? body : JSON.stringify(body);
  const all = {
    host,
    'content-type': 'application/json',
    'content-length': Buffer.byteLength(text),
    ...headers,
  };
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
  return `${method} ${path} HTTP/1.1\r\n${lines.join('')}\r\n${text}`;
}

/**
 * Loads `server` with wrk for `seconds`, and throws on any reply without `status` and the text `contains`.
 * The time that `catchUp` takes afterwards counts as part of the run.
 */
export async function load(
  { server, requests, status = 200, contains = '', catchUp, connections = 32 },
  seconds,
) {
  const file = join(tempDir(), 'requests');
  writeFileSync(file, requests.map((request) => wire(new URL(server.url).host, request)).join('\0'));
  const cpuBefore = cpuSeconds(server);
  const options = ['-t1', `-c${connections}`, `-d${seconds}s`, '--timeout', '20s', '-s', SCRIPT];
  const { stdout } = await promisify(execFile)('wrk', [...options, server.url, '--', file, status, contains]);
  const endedAt = performance.now();
  await catchUp?.();
  const [, figures, sample] = /RESULT ((?:\d+ ){5})(.*)/s.exec(stdout);
  const [count, microseconds, failed, p50, p99] = figures.split(' ').map(Number);
  if (failed > 0 || count === 0)
    throw new Error(`${failed} of ${count} replies were wrong or missing: ${sample}`);
  return {
    rate: count / (microseconds / 1e6 + (performance.now() - endedAt) / 1000),
    p50Ms: p50 / 1000,
    p99Ms: p99 / 1000,
    cpuMs: ((cpuSeconds(server) - cpuBefore) * 1000) / count,
  };
}
