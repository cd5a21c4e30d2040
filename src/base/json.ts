export const MAX_JSON_DEPTH = 64;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** A path such as `rules[0].action`, for naming a field in a message. */
export function fieldName(path: readonly PropertyKey[]): string {
  return path
    .map((part, index) => (typeof part === 'number' ? `[${part}]` : `${index ? '.' : ''}${String(part)}`))
    .join('')
    .toWellFormed()
    .slice(0, 200);
}

export interface JsonFault {
  readonly field: string;
  readonly problem: string;
}

/** The first part of parsed JSON that could not be stored and hashed exactly as it was sent. */
export function findJsonFault(value: unknown, path: PropertyKey[] = []): JsonFault | undefined {
  const fault = (problem: string): JsonFault => ({ field: fieldName(path), problem });
  if (typeof value === 'string') return value.isWellFormed() ? undefined : fault('holds a lone surrogate');
  if (typeof value === 'number') return Number.isFinite(value) ? undefined : fault('is too large a number');
  if (typeof value !== 'object' || value === null) return undefined;
  if (path.length >= MAX_JSON_DEPTH) return fault(`is nested more than ${MAX_JSON_DEPTH} deep`);
  for (const [key, item] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
    path.push(key);
    if (key === '__proto__' || !String(key).isWellFormed()) return fault('is not allowed as a key');
    const found = findJsonFault(item, path);
    if (found) return found;
    path.pop();
  }
  return undefined;
}
