const isObject = (value) => typeof value === 'object' && value !== null;

/** Where `now` departs from a kept reply. A later release may add fields to an object, and nothing else. */
export function differences(kept, now, at = 'reply') {
  if (!isObject(kept) || !isObject(now) || Array.isArray(kept) !== Array.isArray(now))
    return kept === now ? [] : [`${at} was ${JSON.stringify(kept)} and is ${JSON.stringify(now)}`];
  if (Array.isArray(kept) && kept.length !== now.length)
    return [`${at} had ${kept.length} items and has ${now.length}`];
  return Object.entries(kept).flatMap(([key, value]) => differences(value, now[key], `${at}.${key}`));
}
