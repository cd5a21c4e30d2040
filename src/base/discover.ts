import { readdirSync } from 'node:fs';

/**
 * Everything that the modules directly inside `folder` export and `wanted` accepts, in file-name order.
 * Events, projections, settings, features and commands are found this way, so none has a central list.
 */
export async function discover<T>(folder: URL, wanted: (value: unknown) => value is T): Promise<T[]> {
  const files = readdirSync(folder)
    .filter((file) => file.endsWith('.js'))
    .sort();
  const modules: object[] = await Promise.all(files.map((file) => import(new URL(file, folder).href)));
  return [...new Set(modules.flatMap((module) => Object.values(module)).filter(wanted))];
}
