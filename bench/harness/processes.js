import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { newDeployment } from '../../test/support/deployment.js';
import { environmentOf } from '../../test/support/environment.js';
import { spawnServer } from '../../test/support/process.js';
import { keepDataOnDisk } from '../../test/support/temp.js';

keepDataOnDisk();

const started = [];

/** Runs `stop` when the scenario ends. */
export function atEnd(stop) {
  started.push(stop);
}

export async function stopAll() {
  for (const stop of started.splice(0).reverse()) await stop();
}

/** The built server with its defaults, request log included, but no per-address limits. */
export async function startKeyledger({ deployment, ...settings } = {}) {
  const stores = deployment ?? (await newDeployment());
  if (!deployment) atEnd(() => stores.close());
  const env = { ...environmentOf(stores, settings), NODE_ENV: 'production' };
  const server = await spawnServer(env, { discardLog: true });
  atEnd(() => server.stop());
  return Object.assign(server, { deployment: stores, env });
}

/** Runs a script of bench/peers/, which must listen on loopback and print its URL. */
export async function startPeer(script, env = {}) {
  const child = spawn(process.execPath, [fileURLToPath(new URL(`../peers/${script}`, import.meta.url))], {
    env: { PATH: process.env.PATH, NODE_ENV: 'production', ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const ended = once(child, 'close');
  atEnd(() => child.kill() && ended);
  const url = await new Promise((resolve, reject) => {
    child.stdout.on('data', (text) => {
      const [found] = /http:\/\/127\.0\.0\.1:\d+/.exec(text) ?? [];
      if (found) resolve(found);
    });
    ended.then(() => reject(new Error(`${script} did not start`)));
  });
  return { url, pid: child.pid };
}

/** User and system time of all the process's threads. Linux only. */
export function cpuSeconds({ pid }) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ');
  return (Number(fields[11]) + Number(fields[12])) / 100;
}

/** Resident memory now, or with `peak` the most so far. Linux only. */
export function memoryMb({ pid }, { peak = false } = {}) {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  return Number(new RegExp(`${peak ? 'VmHWM' : 'VmRSS'}:\\s+(\\d+)`).exec(status)[1]) / 1024;
}

/** The machine's processor time so far: in all, and what its host gave to others while it wanted to run. Linux only. */
export function machineTicks() {
  const ticks = readFileSync('/proc/stat', 'utf8').split(/\s+/, 9).slice(1).map(Number);
  return { all: ticks.reduce((sum, one) => sum + one), stolen: ticks[7] };
}
