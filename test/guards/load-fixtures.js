// What it takes to call every route. Each module in fixtures/ may export:
//   ids       by parameter name, a function (account, server) that makes such a thing and returns its id
//   shared    the names of path parameters that belong to no workspace
//   requests  by route id, a function (account, server) that returns { body, query } in place of its example
//   setUp     starts the stand-ins that its routes call, and returns { config, env, close }
import { readdirSync } from 'node:fs';
import { isRecord } from '#src/base/json.js';

const folder = new URL('./fixtures/', import.meta.url);
const fixtures = await Promise.all(readdirSync(folder).map((file) => import(new URL(file, folder))));

export const ids = Object.assign({}, ...fixtures.map((fixture) => fixture.ids));
export const requests = Object.assign({}, ...fixtures.map((fixture) => fixture.requests));
export const shared = fixtures.flatMap((fixture) => fixture.shared ?? []);

export const merge = (a, b) =>
  isRecord(a) && isRecord(b)
    ? Object.fromEntries(Object.keys({ ...a, ...b }).map((key) => [key, merge(a[key], b[key])]))
    : (b ?? a);

/** Starts every fixture's stand-ins. Gives the server's `options` for them, and the way to close them. */
export async function startStandIns() {
  const standIns = [];
  for (const { setUp } of fixtures) if (setUp) standIns.push(await setUp());
  return {
    options: standIns.map(({ config, env }) => ({ config, env })).reduce(merge, {}),
    close: () => Promise.all(standIns.map(({ close }) => close?.())),
  };
}
