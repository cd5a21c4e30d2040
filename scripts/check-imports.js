// Fails when a layer imports one that it may not. A request runs api → commands → log → projections, reactors.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';

const foundation = ['base', 'proofs', 'events', 'ports', 'settings'];
const mayImport = {
  base: [],
  proofs: ['base'],
  client: ['base', 'proofs'],
  events: ['base', 'proofs'],
  settings: ['base'],
  ports: ['base', 'events'],
  crypto: foundation,
  adapters: foundation,
  commands: [...foundation, 'crypto'],
  projections: foundation,
  reactors: [...foundation, 'crypto', 'commands', 'projections'],
  api: [...foundation, 'crypto', 'commands', 'projections'],
  cli: [...foundation, 'crypto', 'commands', 'projections', 'reactors', 'api', 'adapters', 'client'],
};

const root = process.argv[2] ?? 'src';
const layerOf = (path) => relative(root, path).split(sep)[0];

for (const name of readdirSync(root, { recursive: true }).filter((file) => file.endsWith('.ts'))) {
  const file = join(root, name);
  const from = layerOf(file);
  for (const [, target] of readFileSync(file, 'utf8').matchAll(/(?:from|import)\s*\(?'(\.[^']*)'/g)) {
    const to = layerOf(join(dirname(file), target));
    if (to === from || mayImport[from]?.includes(to)) continue;
    console.error(`${file}: ${from} may not import ${to} (${target})`);
    process.exitCode = 1;
  }
}
