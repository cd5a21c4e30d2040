// What would stop working for a client that was written against the kept OpenAPI document.
import { SchemaComparison } from './schema-breaks.js';

/** The names of path parameters are not on the wire, but generated clients use them, so they count. */
function parameterBreaks(kept, now, at, requests) {
  const named = ({ parameters = [] }) => new Map(parameters.map((one) => [`${one.in} ${one.name}`, one]));
  const [before, after] = [named(kept), named(now)];
  return [
    ...[...before].flatMap(([name, { schema }]) =>
      after.has(name)
        ? requests.breaks(schema, after.get(name).schema, `${at} ${name}`)
        : `${at} ${name}: is gone`,
    ),
    ...[...after]
      .filter(([name, { required }]) => required && !before.get(name)?.required)
      .map(([name]) => `${at} ${name}: is now required`),
  ];
}

function contentBreaks(kept, now, at, comparison) {
  return Object.entries(kept?.content ?? {}).flatMap(([type, { schema = {} }]) => {
    const present = now?.content?.[type];
    return present ? comparison.breaks(schema, present.schema ?? {}, at) : `${at}: ${type} is gone`;
  });
}

function replyBreaks({ responses: kept }, { responses: now }, at, replies) {
  const newSuccesses = Object.keys(now).filter((status) => status < 400 && !(status in kept));
  return [
    ...Object.entries(kept).flatMap(([status, reply]) =>
      status in now
        ? contentBreaks(reply, now[status], `${at} reply ${status}`, replies)
        : `${at} reply ${status}: is gone`,
    ),
    ...newSuccesses.map((status) => `${at} reply ${status}: is new`),
  ];
}

function accessBreaks(kept, now, at) {
  const waysIn = ({ security }) => (security?.length ? security : [{}]).map((way) => JSON.stringify(way));
  const open = waysIn(now);
  const stillWorks = open.includes('{}') || waysIn(kept).every((way) => open.includes(way));
  return stillWorks ? [] : [`${at}: needs another credential`];
}

export function breakingChanges(keptDocument, newDocument) {
  const requests = new SchemaComparison('request', keptDocument, newDocument);
  const replies = new SchemaComparison('reply', keptDocument, newDocument);
  return Object.entries(keptDocument.paths).flatMap(([path, operations]) =>
    Object.entries(operations).flatMap(([method, kept]) => {
      const at = `${method.toUpperCase()} ${path}`;
      const now = newDocument.paths[path]?.[method];
      if (!now) return `${at}: is gone`;
      return [
        ...(kept.operationId === now.operationId ? [] : [`${at}: has another operationId`]),
        ...accessBreaks(kept, now, at),
        ...parameterBreaks(kept, now, at, requests),
        ...(now.requestBody?.required && !kept.requestBody?.required ? [`${at} body: is now required`] : []),
        ...contentBreaks(kept.requestBody, now.requestBody, `${at} body`, requests),
        ...replyBreaks(kept, now, at, replies),
      ];
    }),
  );
}
