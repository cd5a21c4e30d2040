import { z } from 'zod';

export const MAX_TOOLS = 128;

export const toolName = z.string().regex(/^[\w-]{1,64}$/, 'must be 1 to 64 letters, digits, "_" or "-"');

/** A tool that the caller runs. Requests and presets declare them alike. */
export const functionTool = z.strictObject({
  type: z.literal('function', 'must be "function": no other kind of tool is supported'),
  name: toolName,
  description: z.string().max(16_384).nullish(),
  parameters: z.record(z.string(), z.unknown()).nullish(),
  strict: z.boolean().nullish(),
});

export type FunctionTool = z.infer<typeof functionTool>;
