// Amounts as a bank moves them: in whole cents, paise or yen.
import { formatAmount, UNIT } from './money.js';

function decimalsOf(currency: string): number {
  return (
    new Intl.NumberFormat('en', { style: 'currency', currency }).resolvedOptions().maximumFractionDigits ?? 2
  );
}

/** The smallest amount that can be paid. */
export function minorUnitOf(currency: string): bigint {
  return UNIT / 10n ** BigInt(decimalsOf(currency));
}

/** What is wrong with paying `amount`, if anything. */
export function precisionProblem(amount: bigint, currency: string): string | undefined {
  return amount % minorUnitOf(currency) === 0n
    ? undefined
    : `must have at most ${decimalsOf(currency)} decimals, as ${currency} has`;
}

export function toMinorUnits(amount: bigint, currency: string): number {
  return Number(amount / minorUnitOf(currency));
}

export function fromMinorUnits(count: number, currency: string): bigint {
  return BigInt(count) * minorUnitOf(currency);
}

/** With exactly the currency's decimals: "10.00", or "1000" for yen. */
export function decimalOf(amount: bigint, currency: string): string {
  const [whole = '', fraction = ''] = formatAmount(amount).split('.');
  const decimals = decimalsOf(currency);
  return decimals === 0 ? whole : `${whole}.${fraction.padEnd(decimals, '0').slice(0, decimals)}`;
}
