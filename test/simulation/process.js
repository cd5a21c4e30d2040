// The entry of a run's own process. The order matters: chance is replaced before any of the product is loaded.
import { appendFileSync, writeFileSync } from 'node:fs';
import { register } from 'node:module';
import { makeDeterministic } from './world/determinism.js';

const options = JSON.parse(process.argv[2]);
register('./hooks.js', import.meta.url, { data: { bug: options.bug } });
makeDeterministic(options.seed);

const { simulate } = await import('./simulate.js');
if (options.trace) writeFileSync(options.trace, '');
const outcome = await simulate(
  options,
  (line) => options.trace && appendFileSync(options.trace, `${line}\n`),
);
process.stdout.write(JSON.stringify(outcome), () => process.exit(0));
