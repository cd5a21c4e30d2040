// Providers and the servers that imitate them leave fields out or set them to null, so replies are read leniently.
import { isRecord } from '../../base/json.js';
import type { ModelEvent } from '../../ports/model-dialect.js';

export type Fields = Readonly<Record<string, unknown>>;

export const fieldsOf = (value: unknown): Fields => (isRecord(value) ? value : {});
export const listOf = (value: unknown): Fields[] => (Array.isArray(value) ? value.map(fieldsOf) : []);
export const textOf = (value: unknown): string => (typeof value === 'string' ? value : '');
export const indexOf = (value: unknown): number => (Number.isInteger(value) ? Number(value) : 0);

export function deltaOf(type: 'text' | 'refusal' | 'reasoning', value: unknown): ModelEvent[] {
  return textOf(value) ? [{ type, delta: textOf(value) }] : [];
}

export function argumentsOf(slot: number, value: unknown): ModelEvent[] {
  const delta = isRecord(value) ? JSON.stringify(value) : textOf(value);
  return delta ? [{ type: 'arguments', slot, delta }] : [];
}

export function callOf(slot: number, id: unknown, name: unknown): ModelEvent {
  return { type: 'call', slot, id: textOf(id) || undefined, name: textOf(name) };
}

export function errorOf(error: unknown): ModelEvent[] {
  const { message, code, type } = fieldsOf(error);
  return [
    { type: 'error', message: [error, message, code, type].map(textOf).find(Boolean) ?? 'no cause given' },
  ];
}
