import { notFound } from './errors.js';

/** The thing, if it is this workspace's. Another workspace's is not found, exactly like one that does not exist. */
export function owned<T extends { readonly workspace: string }>(
  thing: T | undefined,
  workspace: string,
  what: string,
): T {
  if (thing?.workspace !== workspace) throw notFound(what);
  return thing;
}
