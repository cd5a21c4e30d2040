import { createReadStream, existsSync, readFileSync } from 'node:fs';
import { Command } from 'commander';
import { messageOf } from '../../base/errors.js';
import { decodeText } from '../../base/text.js';
import { Altered, parseVerifierKey } from '../../proofs/checkpoint.js';
import { verifyExport } from '../../proofs/verify-export.js';

const readText = (path: string): string => decodeText(readFileSync(path));

async function verify(file: string, options: { key: string; checkpoint?: string }): Promise<void> {
  try {
    const key = parseVerifierKey(existsSync(options.key) ? readText(options.key) : options.key);
    const saved = options.checkpoint === undefined ? undefined : readText(options.checkpoint);
    const { checkpoint, withheld } = await verifyExport(
      file === '-' ? process.stdin : createReadStream(file),
      key,
      saved,
    );
    console.log(`Valid: ${checkpoint.size} entries of ${checkpoint.origin}`);
    if (saved) console.log('The export extends the saved checkpoint.');
    if (withheld > 0) console.log(`${withheld} secret or erased values are present as commitments only.`);
  } catch (error) {
    console.error(`${error instanceof Altered ? 'Altered' : 'Unreadable'}: ${messageOf(error)}`);
    process.exitCode = error instanceof Altered ? 1 : 2;
  }
}

export const audit = new Command('audit').description("an auditor's tools");

audit
  .command('verify')
  .description('check an export with no server; exits 0 (valid), 1 (altered) or 2 (unreadable)')
  .argument('<file>', 'a JSON export of the whole chain, or - for standard input')
  .requiredOption('--key <verifier-key>', 'the text of /.well-known/audit-key, or a file that holds it')
  .option('--checkpoint <file>', 'a checkpoint that you saved earlier, which the export must extend')
  .action(verify);
