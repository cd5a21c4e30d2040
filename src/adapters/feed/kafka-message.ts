// A message's value is the event's public form. Its `source` header is for our own consumers: where the event
// lies in the log. That is encrypted, since some stream names are digests of keys, and so cannot be forged either.
import type { KafkaMessage, Message } from 'kafkajs';
import { publicForm } from '../../events/core/public-form.js';
import { decrypt, encrypt } from '../../events/core/sealed.js';
import type { FeedEntry } from '../../ports/feed.js';
import { entryOf, type PublicRecord } from './log.js';

const BOUND_TO = 'feed source 1';
const BATCH_BYTES = 500_000;
/** More than a message's key, headers and framing take. */
const OVERHEAD_BYTES = 1000;

/** In order, in batches that stay under a broker's default limit of 1 MiB. */
export function* messageBatches(records: readonly PublicRecord[], key: Buffer): Generator<Message[]> {
  let batch: Message[] = [];
  let bytes = 0;
  for (const record of records) {
    const { event, type } = record;
    const value = Buffer.from(JSON.stringify(publicForm(event, type)));
    if (batch.length > 0 && bytes + value.length > BATCH_BYTES) {
      yield batch;
      batch = [];
      bytes = 0;
    }
    const source = encrypt(key, Buffer.from(JSON.stringify(entryOf(record))), BOUND_TO);
    batch.push({ key: event.workspace, value, headers: { event_type: type.name, source } });
    bytes += value.length + OVERHEAD_BYTES;
  }
  if (batch.length > 0) yield batch;
}

/** For a message that the topic will not take. Its event is still announced, and webhooks read it from the log. */
export function withoutData({ key, value, headers }: Message): Message {
  const envelope = { ...JSON.parse(String(value)), agent_id: null, data: {} };
  return { key, value: JSON.stringify(envelope), headers: { ...headers, data_omitted: 'true' } };
}

/** Undefined for a message that this instance did not write. */
export function entryIn({ headers }: KafkaMessage, key: Buffer): FeedEntry | undefined {
  try {
    return JSON.parse(decrypt(key, String(headers?.source), BOUND_TO).toString());
  } catch {
    return undefined;
  }
}
