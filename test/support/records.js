import { randomUUID } from 'node:crypto';

export const newStream = () => `thing-${randomUUID()}`;

export const newRecords = (count, data = {}) =>
  Array.from({ length: count }, (_, n) => ({
    id: randomUUID(),
    type: 'Happened',
    payload: JSON.stringify({ n, ...data }),
  }));

export const idsOf = (records) => records.map(({ id }) => id);

/** The records after `after`, up to the present head. */
export async function readToHead(log, after) {
  const head = await log.head();
  const records = [];
  if (after === head) return records;
  for await (const page of log.follow(after, new AbortController().signal)) {
    records.push(...page.records);
    if (page.position >= head) break;
  }
  return records;
}

/** Follows in the background. `stop` rejects with whatever ended it early. */
export function follower(log, after) {
  const stopped = new AbortController();
  const seen = { records: [], position: after };
  const following = (async () => {
    for await (const page of log.follow(after, stopped.signal)) {
      seen.records.push(...page.records);
      seen.position = page.position;
    }
  })();
  following.catch(() => {});
  seen.stop = () => {
    stopped.abort();
    return following;
  };
  return seen;
}
