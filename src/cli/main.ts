#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { discover } from '../base/discover.js';
import { Refusal, SetupError } from '../base/errors.js';
import { VERSION } from '../base/version.js';

/** Wrong usage exits with 2, so that it is never taken for the 1 of `audit verify`. */
const USAGE_EXIT_CODE = 2;

function throwInsteadOfExit(command: Command): void {
  command.exitOverride();
  command.commands.forEach(throwInsteadOfExit);
}

const program = new Command('keyledger')
  .description('A self-hosted control plane for AI agents')
  .version(VERSION);
for (const command of await discover(
  new URL('./commands/', import.meta.url),
  (value) => value instanceof Command,
)) {
  program.addCommand(command);
}
throwInsteadOfExit(program);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : USAGE_EXIT_CODE;
  } else {
    console.error(
      error instanceof SetupError || error instanceof Refusal ? `keyledger: ${error.message}` : error,
    );
    process.exitCode = 1;
  }
}
