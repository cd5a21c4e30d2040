// Compiles src/ to dist/. It starts from an empty folder because the server loads whatever modules it finds.
// With --console it then bundles console/ into dist/console.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const COMPILER = 'node_modules/typescript/bin/tsc';

function exitOnFailure({ status }) {
  if (status !== 0) process.exit(status ?? 1);
}

const node = (...args) => exitOnFailure(spawnSync(process.execPath, args, { stdio: 'inherit' }));

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
// A global install from a git URL runs `prepare` in a clone that has no development packages.
if (!existsSync(COMPILER)) {
  exitOnFailure(
    spawnSync('npm ci --include=dev --ignore-scripts --global=false', { stdio: 'inherit', shell: true }),
  );
}
rmSync('dist', { recursive: true, force: true });
node(COMPILER);
chmodSync('dist/cli/main.js', 0o755);
if (process.argv.includes('--console')) node('node_modules/vite/bin/vite.js', 'build', 'console');
