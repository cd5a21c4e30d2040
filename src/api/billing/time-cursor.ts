// Paging through a list that is ordered by time. Times tie, so a cursor also names the last item.
import { z } from 'zod';

const CURSOR = /^(\d{1,15})\.([\w:]{1,80})$/;

export const queryTime = z
  .union([z.iso.datetime({ offset: true }), z.iso.date()], {
    error: 'must be a time such as 2026-01-31T12:00:00Z',
  })
  .transform((text) => Date.parse(text));

export const timeCursor = z.string().regex(CURSOR, 'must be the nextCursor of an earlier page');

export function placeOfCursor(cursor: string | undefined): [time: number, id: string] | undefined {
  const [, time, id] = CURSOR.exec(cursor ?? '') ?? [];
  return id === undefined ? undefined : [Number(time), id];
}

/** `found` was asked for with a limit of one more than `limit`. */
export function timePageOf<T extends { readonly id: string }>(
  found: readonly T[],
  limit: number,
  timeOf: (item: T) => number,
): { items: T[]; nextCursor: string | null } {
  const items = found.slice(0, limit);
  const last = found.length > limit ? items.at(-1) : undefined;
  return { items, nextCursor: last ? `${timeOf(last)}.${last.id}` : null };
}
