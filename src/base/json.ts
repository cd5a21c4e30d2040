export const MAX_JSON_DEPTH = 64;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Undefined for text that is not JSON. */
export function jsonOrNothing(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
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

/** How much a document may hold: values at any depth, and keys in one object. */
export interface JsonLimits {
  readonly values: number;
  readonly keys: number;
}

const UNLIMITED: JsonLimits = { values: Number.POSITIVE_INFINITY, keys: Number.POSITIVE_INFINITY };

/** The first part of parsed JSON that is past `limits`, or could not be stored and hashed exactly as it was sent. */
export function findJsonFault(document: unknown, limits = UNLIMITED): JsonFault | undefined {
  const path: PropertyKey[] = [];
  let values = 0;
  // On a problem it leaves `path` at the place.
  const problemIn = (value: unknown): string | undefined => {
    if (typeof value === 'string') return value.isWellFormed() ? undefined : 'holds a lone surrogate';
    if (typeof value === 'number') return Number.isFinite(value) ? undefined : 'is too large a number';
    if (typeof value !== 'object' || value === null) return undefined;
    if (path.length >= MAX_JSON_DEPTH) return `is nested more than ${MAX_JSON_DEPTH} deep`;
    const keys = Array.isArray(value) ? value.keys() : Object.keys(value);
    if (Array.isArray(keys) && keys.length > limits.keys) return `has more than ${limits.keys} keys`;
    for (const key of keys) {
      values += 1;
      if (values > limits.values) return `takes the whole past ${limits.values} values`;
      path.push(key);
      if (typeof key === 'string' && (key === '__proto__' || !key.isWellFormed()))
        return 'is not allowed as a key';
      const problem = problemIn(Reflect.get(value, key));
      if (problem) return problem;
      path.pop();
    }
    return undefined;
  };
  const problem = problemIn(document);
  return problem === undefined ? undefined : { field: fieldName(path), problem };
}
