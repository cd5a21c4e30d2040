import { z } from 'zod';
import { fieldName, type JsonFault } from './json.js';

interface Compiled {
  get<Schema extends z.ZodType>(schema: Schema): Schema | undefined;
  set<Schema extends z.ZodType>(schema: Schema, fast: Schema): void;
}

const compiledSchemas: Compiled = new Map();

/** The same schema as generated code, made on first use: most of them are never needed in a process's life. */
export function compiled<Schema extends z.ZodType>(schema: Schema): Schema {
  let fast = compiledSchemas.get(schema);
  if (!fast) {
    fast = z.compile(schema);
    compiledSchemas.set(schema, fast);
  }
  return fast;
}

/** Checks `input`, and on failure names the first field at fault. The problem never repeats the value. */
export function validate<T>(schema: z.ZodType<T>, input: unknown): { value: T } | { fault: JsonFault } {
  const result = schema.safeParse(input, {
    error: (issue) =>
      issue.code === 'invalid_type' && issue.input === undefined ? 'is required' : undefined,
  });
  if (result.success) return { value: result.data };
  const [issue] = result.error.issues;
  if (issue?.code === 'unrecognized_keys') {
    return {
      fault: { field: fieldName([...issue.path, ...issue.keys.slice(0, 1)]), problem: 'is not known' },
    };
  }
  return { fault: { field: fieldName(issue?.path ?? []), problem: issue?.message ?? 'is not valid' } };
}
