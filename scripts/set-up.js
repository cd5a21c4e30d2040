// Lets `npm start` and `npm test` work in a fresh clone: installs unless every package of the lock file is
// there in its version, and builds either way.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const packagesIn = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')).packages : {});

const installed = packagesIn('node_modules/.package-lock.json');
const complete = Object.entries(packagesIn('package-lock.json')).every(
  ([path, { version, optional }]) => path === '' || optional || installed[path]?.version === version,
);

// `npm ci` runs the `prepare` script, which builds.
const command = complete ? 'npm run --silent build' : 'npm ci --include=dev';
process.exitCode = spawnSync(command, { stdio: 'inherit', shell: true }).status ?? 1;
