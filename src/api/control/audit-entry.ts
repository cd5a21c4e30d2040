import { z } from 'zod';
import type { Context } from '../../commands/core/context.js';
import { publicEventSchema } from '../../events/core/public-form.js';
import type { EntryDoc } from '../../projections/audit.js';

export const auditEntry = z.object({
  sequence: z.int().min(1),
  ...publicEventSchema.shape,
  prev_hash: z.string(),
  hash: z.string(),
  salts: z
    .record(z.string(), z.string())
    .describe('For each personal value in `data`, the salt of its commitment'),
  erased: z.array(z.string()).optional().describe('Personal fields of which only the commitment is left'),
});

export type AuditEntry = z.infer<typeof auditEntry>;

/** An entry as its workspace sees it: personal values in the clear, secrets as commitments. */
export async function presentEntry(ctx: Context, { entry, hash, sealed }: EntryDoc): Promise<AuditEntry> {
  const { values, salts, erased } = await ctx.core.keyring.disclose(sealed);
  return {
    ...entry,
    data: { ...entry.data, ...values },
    hash,
    salts,
    erased: erased.length > 0 ? erased : undefined,
  };
}
