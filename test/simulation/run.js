// `npm run simulate`: one seed after another, until one fails or the time is up.
import { randomInt } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { Command, InvalidArgumentError } from 'commander';
import { describeFailure, runSeed } from './run-seed.js';

function wholeNumber(text) {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}

const { seed, from, minutes, actions, jobs, trace } = new Command('npm run simulate --')
  .option('--seed <number>', 'run this seed alone', wholeNumber)
  .option('--trace <file>', 'with --seed: write every request, reply, event and fault to this file')
  .option('--from <number>', 'the first of the seeds', wholeNumber, randomInt(2 ** 32))
  .option('--minutes <number>', 'start no seed after this long', wholeNumber, 10)
  .option('--actions <number>', "the users' actions in each run", wholeNumber, 1000)
  .option('--jobs <number>', 'runs at a time', wholeNumber, availableParallelism())
  .parse()
  .opts();

async function report(options) {
  const { failure, fingerprint, events, counts, checks } = await runSeed(options);
  if (failure) {
    console.error(describeFailure(options, failure));
    process.exitCode = 1;
    return;
  }
  const checked = Object.values(checks).reduce((sum, count) => sum + count);
  const work = `${counts.request} requests, ${events} events, ${counts.crash ?? 0} crashes, ${checked} checks`;
  console.log(`Seed ${options.seed} kept every promise: ${work}. Fingerprint ${fingerprint}`);
}

if (seed === undefined) {
  const endsAt = Date.now() + minutes * 60_000;
  let next = from;
  const work = async () => {
    do await report({ seed: next++, actions });
    while (!process.exitCode && Date.now() < endsAt);
  };
  await Promise.all(Array.from({ length: Math.max(jobs, 1) }, work));
} else {
  await report({ seed, actions, trace });
}
