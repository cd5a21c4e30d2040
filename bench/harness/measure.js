import { parseArgs } from 'node:util';
import { load } from './load.js';

export const { values: options, positionals: chosen } = parseArgs({
  allowPositionals: true,
  options: { quick: { type: 'boolean', default: false } },
});

/** True for a smoke run: scenarios shrink their data, and the figures mean little. */
export const quick = options.quick;

const [WARM_UP_SECONDS, ROUND_SECONDS, ROUNDS] = quick ? [1, 1, 1] : [3, 4, 3];

export const rows = [];

export function percentile(values, fraction) {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * fraction))];
}

export const shown = (number) => number.toLocaleString('en', { maximumSignificantDigits: 3 });

/** Adds a line to the result table. Give the goal as `atLeast` or `atMost`, or leave it out. */
export function report(work, value, unit, { atLeast, atMost, detail = '' } = {}) {
  const goal = atLeast === undefined ? atMost !== undefined && `≤ ${shown(atMost)}` : `≥ ${shown(atLeast)}`;
  const met = value >= (atLeast ?? value) && value <= (atMost ?? value);
  const row = [
    work,
    `${shown(value)}${unit === '×' ? '' : ' '}${unit}`,
    goal ? `${goal}: ${met ? 'met' : 'MISSED'}` : '',
    detail,
  ];
  rows.push(row);
  console.error(row.filter(Boolean).join(' | '));
}

function mediansOf(rounds) {
  const median = (key) =>
    percentile(
      rounds.map((one) => one[key]),
      0.5,
    );
  return Object.fromEntries(Object.keys(rounds[0]).map((key) => [key, median(key)]));
}

/** Runs `round` several times, and gives the median of each figure that it names. */
export async function medians(round) {
  const rounds = [];
  while (rounds.length < ROUNDS) rounds.push(await round());
  return mediansOf(rounds);
}

/** Warms each target up, loads them in alternating rounds, and gives the medians of each. See `load` for a target. */
export async function measure(...targets) {
  for (const target of targets) await load(target, WARM_UP_SECONDS);
  const results = targets.map(() => []);
  for (let round = 0; round < ROUNDS; round += 1) {
    for (const [index, target] of targets.entries()) results[index].push(await load(target, ROUND_SECONDS));
  }
  return results.map(mediansOf);
}

export function summary({ rate, p50Ms, p99Ms, cpuMs }) {
  return `${shown(rate)}/s, p50 ${shown(p50Ms)} ms, p99 ${shown(p99Ms)} ms, CPU ${shown(cpuMs)} ms each`;
}

/** Reports our rate as a multiple of the peer's. */
export async function compare(work, ours, peer, { atLeast } = {}) {
  const [own, theirs] = await measure(ours, peer);
  report(work, own.rate / theirs.rate, '×', {
    atLeast,
    detail: `${summary(own)}, against ${summary(theirs)}`,
  });
  return own;
}

/** Calls `make(index)` `count` times, 32 at a time, and gives the results in order. */
export async function times(count, make) {
  const results = [];
  let next = 0;
  const work = async () => {
    for (let index = next++; index < count; index = next++) results[index] = await make(index);
  };
  await Promise.all(Array.from({ length: 32 }, work));
  return results;
}
