const UNITS: readonly (readonly [Intl.RelativeTimeFormatUnit, number])[] = [
  ['day', 86_400_000],
  ['hour', 3_600_000],
  ['minute', 60_000],
];

const relative = new Intl.RelativeTimeFormat('en', { numeric: 'always' });

/** The API gives times as ISO 8601 or as Unix seconds. */
export function dateOf(time: string | number): Date {
  return new Date(typeof time === 'number' ? time * 1000 : time);
}

export function exactTime(time: string | number): string {
  return dateOf(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' });
}

export function day(time: string | number): string {
  return dateOf(time).toLocaleDateString(undefined, { dateStyle: 'medium' });
}

export function fromNow(time: string | number): string {
  const ms = dateOf(time).getTime() - Date.now();
  // A little short of an hour is "1 hour", not "60 minutes".
  const [unit, unitMs] = UNITS.find(([, size]) => Math.abs(ms) >= size * 0.97) ?? [];
  if (!unit || !unitMs) return ms > 5000 ? 'in under a minute' : 'just now';
  const amount = Math.round(ms / unitMs);
  return unit === 'day' && Math.abs(amount) > 13 ? day(time) : relative.format(amount, unit);
}

export function count(value: number): string {
  return value.toLocaleString();
}

export function plural(value: number, one: string, many = `${one}s`): string {
  return `${count(value)} ${value === 1 ? one : many}`;
}

export function duration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  if (ms < 120_000) return `${Number((ms / 1000).toFixed(1))} s`;
  return ms < 7_200_000 ? `${Math.round(ms / 60_000)} min` : `${Number((ms / 3_600_000).toFixed(1))} h`;
}

/** One call can cost a fraction of a cent, which must not show as nothing. */
export function money(amount: number | string, currency: string): string {
  const size = Math.abs(Number(amount));
  const digits = size > 0 && size < 0.01 ? { maximumSignificantDigits: 2 } : {};
  return Number(amount).toLocaleString(undefined, { style: 'currency', currency, ...digits });
}

/** `require_approval` becomes "Require approval". */
export function sentence(code: string): string {
  return (
    code.charAt(0).toUpperCase() +
    code
      .slice(1)
      .replace(/[_.]|(?=[A-Z])/g, ' ')
      .toLowerCase()
  );
}

export function shortId(id: string): string {
  return id.length > 16 ? `…${id.slice(-8)}` : id;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
