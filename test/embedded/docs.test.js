import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { DEFAULT_RATE_LIMIT } from '#src/api/core/rate-limits.js';
import { loadSections, loadSettings } from '#src/settings/load.js';
import { signUp } from '../support/accounts.js';
import { saved } from '../support/audit.js';
import { commandsOf, runCommands } from '../support/doc-commands.js';
import { useServer } from '../support/server.js';
import { tempDir } from '../support/temp.js';

const pages = [
  'README.md',
  ...readdirSync('docs')
    .filter((file) => file.endsWith('.md'))
    .map((file) => `docs/${file}`),
];
const textOf = (page) => readFileSync(page, 'utf8').replace(/ +/g, ' ');

describe('the docs', () => {
  const server = useServer({ config: { rateLimits: true } });

  it("have a main job that works as the README's commands stand", async () => {
    const cwd = tempDir();
    symlinkSync(resolve('dist'), join(cwd, 'dist'));
    const printed = await runCommands(commandsOf('README.md').slice(1, 2), { url: server.url, cwd });
    assert.match(printed, /^"pol_\w+"\ntrue\ntrue\n"Token has been revoked"\nValid: \d+ entries/);
  });

  it("have an auditor's commands that work", async () => {
    const printed = await runCommands(commandsOf('docs/audit.md'), {
      url: server.url,
      env: { KEY: (await signUp(server)).key },
    });
    assert.match(printed, /extends the saved checkpoint.*Valid: entry 2 is among.*Witnessed \d+ entries/s);
  });

  it('name every setting, and show a file that loads', async () => {
    const everything = pages.map(textOf).join('\n');
    for (const { spec } of await loadSections()) {
      for (const variable of Object.keys(spec.env)) assert.ok(everything.includes(variable), variable);
      for (const key of Object.keys(spec.file))
        assert.ok(textOf('docs/settings.md').includes(`\`${key}\``), key);
    }
    const [, example] = /```yaml\n(.*?)```/s.exec(readFileSync('docs/settings.md', 'utf8'));
    assert.equal((await loadSettings({ KEYLEDGER_CONFIG: saved(example) })).file.currency, 'EUR');
  });

  it('state each rate limit as the routes have it', () => {
    for (const { rateLimit: { name, limit, windowSeconds } = DEFAULT_RATE_LIMIT } of server.node.all.routes) {
      const row = `| \`${name}\` | ${limit.toLocaleString('en')} | ${windowSeconds.toLocaleString('en')} |`;
      assert.ok(textOf('docs/settings.md').includes(row), row);
    }
  });

  it('link only to files and headings that exist', () => {
    const anchorsOf = (page) =>
      [...textOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
    const broken = pages.flatMap((page) =>
      [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
        .filter(([, file, anchor]) => {
          const target = file ? join(dirname(page), file) : page;
          return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
        })
        .map(([link]) => `${page}: ${link}`),
    );
    assert.deepEqual(broken, []);
  });
});
