import { z } from 'zod';
import { inUnitsOf, MILLICENT } from '../../base/money.js';

export const millicents = z.number().describe('Thousandths of a cent, not rounded: up to four decimals');

export function inMillicents(amount: bigint): number {
  return inUnitsOf(MILLICENT, amount);
}
