// The routes for sign-ins, workspaces, members, invitations, sk- keys and the operator give times in Unix seconds.
import { z } from 'zod';

const PROBLEM = 'must be a time in Unix seconds or ISO 8601';
/** The end of the year 9999. It also catches milliseconds that were sent as seconds. */
const LAST_SECOND = 253_402_300_799;

export const unixTime = z.int().describe('Unix seconds');

export function unix(timeMs: number): number {
  return Math.floor(timeMs / 1000);
}

/** Gives milliseconds. */
export const timeInput = z
  .union([z.int().min(0), z.iso.datetime({ offset: true })], PROBLEM)
  .transform((time) => (typeof time === 'number' ? time * 1000 : Date.parse(time)))
  .refine((timeMs) => unix(timeMs) <= LAST_SECOND, PROBLEM);
