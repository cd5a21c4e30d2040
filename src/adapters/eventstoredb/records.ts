// How the port's records and positions look in EventStoreDB.
import type { EventData, Position as Offsets, RecordedEvent, ResolvedEvent } from '@eventstore/db-client';
import { LogBehind, type LogRecord, type NewRecord, type Position } from '../../ports/log.js';

/** Enough for any 64-bit offset, so that positions compare as strings. */
const DIGITS = 20;

const padded = (offset: bigint): string => offset.toString().padStart(DIGITS, '0');

export function positionOf({ event }: ResolvedEvent): Position {
  if (!event?.position) throw new Error('EventStoreDB sent an event without its position');
  return `${padded(event.position.commit)}/${padded(event.position.prepare)}`;
}

/** A position in another form was read from another kind of log. */
export function offsetsOf(position: Position): Offsets {
  const [, commit, prepare] = /^(\d{20})\/(\d{20})$/.exec(position) ?? [];
  if (!commit || !prepare) throw new LogBehind();
  return { commit: BigInt(commit), prepare: BigInt(prepare) };
}

export function eventOf({ id, type, payload }: NewRecord): EventData {
  return { id, type, contentType: 'application/json', data: JSON.parse(payload), metadata: undefined };
}

function isOurs(event: RecordedEvent, prefix: string): boolean {
  return event.streamId.startsWith(prefix) && !event.type.startsWith('$');
}

/** Undefined for the server's own events and those of other applications. */
export function recordOf(resolved: ResolvedEvent, prefix: string): LogRecord | undefined {
  const { event } = resolved;
  if (!event || !isOurs(event, prefix)) return undefined;
  return {
    position: positionOf(resolved),
    stream: event.streamId.slice(prefix.length),
    revision: Number(event.revision),
    id: event.id,
    type: event.type,
    payload: JSON.stringify(event.data),
  };
}
