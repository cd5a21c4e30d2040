// Turns an OpenAPI document into TypeScript: a line for each route, so that a change to one is a one-line diff.
import { compile } from 'json-schema-to-typescript';

export const GENERATED_FILE = new URL('../src/client/operations.generated.ts', import.meta.url);
export const GENERATE_COMMAND = 'npm run generate';

const JSON_TYPE = 'application/json';
const FORM_TYPE = 'application/x-www-form-urlencoded';
const NOT_OTHER_MEDIA = [JSON_TYPE, 'text/event-stream', 'none'];
const CURSORS = ['before_sequence', 'after_sequence', 'after', 'page_token', 'cursor', 'offset'];

/** Drops the prose, which /docs has, and names shared schemas instead of copying them. */
function bare(_key, value) {
  if (typeof value?.$ref === 'string') return { tsType: value.$ref.split('/').at(-1) };
  if (typeof value?.description !== 'string' && typeof value?.title !== 'string') return value;
  const { description: _description, title: _title, ...rest } = value;
  return rest;
}

async function typeOf(schema) {
  const text = await compile(JSON.parse(JSON.stringify(schema), bare), 'T', {
    bannerComment: '',
    format: false,
    additionalProperties: false,
    ignoreMinAndMaxItems: true,
  });
  return text
    .replace(/\/\*\*.*?\*\//gs, '')
    .replace(/^\s*export (?:interface T|type T =)/, '')
    .trim()
    .replace(/\{\s*\}/g, 'Record<string, never>')
    .replace(/\{\s+/g, '{ ')
    .replace(/\s+\}/g, ' }')
    .replace(/\s*\n\s*/g, '; ');
}

/** One part of an operation's input, which is optional when it can be empty. */
async function parametersPart(name, parameters) {
  if (parameters.length === 0) return undefined;
  const properties = Object.fromEntries(parameters.map((one) => [one.name, one.schema]));
  const required = parameters.filter((one) => one.required).map((one) => one.name);
  return `${name}${required.length ? '' : '?'}: ${await typeOf({ type: 'object', properties, required })}`;
}

async function bodyPart(body) {
  if (!body) return undefined;
  const { schema } = body.content[JSON_TYPE] ?? body.content[FORM_TYPE] ?? {};
  return `body${body.required ? '' : '?'}: ${schema ? await typeOf(schema) : "RequestInit['body']"}`;
}

function repliesOf({ responses }) {
  return Object.entries(responses)
    .filter(([status]) => status.startsWith('2'))
    .flatMap(([, { content = { none: {} } }]) => Object.entries(content));
}

async function replyType(operation) {
  const types = new Set();
  for (const [type, { schema }] of repliesOf(operation)) {
    if (type === JSON_TYPE) types.add(await typeOf(schema));
    else if (type === 'none') types.add('undefined');
    else if (type === '*/*') types.add('unknown');
    else if (type !== 'text/event-stream') types.add(type.startsWith('text/') ? 'string' : 'Blob');
  }
  return [...types].join(' | ') || 'never';
}

function pagingOf(operation) {
  const by = CURSORS.find((cursor) => operation.parameters.some(({ name }) => name === cursor));
  const properties = Object.entries(repliesOf(operation)[0]?.[1].schema?.properties ?? {});
  const [items] = properties.find(([, { type }]) => type === 'array') ?? [];
  if (!items) return undefined;
  if (by) return { items, by };
  if (operation.parameters.some(({ name }) => name === 'limit'))
    throw new Error(
      `${operation.operationId} pages in a new way; teach it to CURSORS and src/client/paging.ts`,
    );
  return undefined;
}

function routeLine({ method, path, operation }) {
  const content = operation.requestBody?.content;
  const route = {
    method: method.toUpperCase(),
    path,
    body: content && ((content[JSON_TYPE] && 'json') || (content[FORM_TYPE] && 'form') || 'raw'),
    keyed: operation.parameters.some(({ name }) => name === 'Idempotency-Key') || undefined,
    otherMedia: repliesOf(operation).some(([type]) => !NOT_OTHER_MEDIA.includes(type)) || undefined,
    paging: pagingOf(operation),
  };
  return `  ${operation.operationId}: ${JSON.stringify(route).replace(/"(\w+)":/g, '$1:')},`;
}

/** `firstWith` maps a reply's type to the first operation that had it, so that each is written once. */
async function typeLine({ operation }, firstWith) {
  const { operationId: id, parameters } = operation;
  const placed = (place) => parameters.filter((one) => one.in === place);
  const input = [
    await parametersPart('params', placed('path')),
    await parametersPart('query', placed('query')),
    await bodyPart(operation.requestBody),
  ].filter(Boolean);
  const reply = await replyType(operation);
  const earlier = firstWith.get(reply);
  if (!earlier && reply.length > 80) firstWith.set(reply, id);
  const inputType = input.length ? `{ ${input.join('; ')} }` : 'Record<never, never>';
  return `  ${id}: { input: ${inputType}; reply: ${earlier ? `Operations['${earlier}']['reply']` : reply} };`;
}

export async function clientSource({ paths, components }) {
  const routes = Object.entries(paths)
    .flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, operation]) => ({ method, path, operation })),
    )
    .sort((a, b) => (a.operation.operationId < b.operation.operationId ? -1 : 1));
  const lines = [
    `// Generated from /openapi.json by \`${GENERATE_COMMAND}\`. Do not edit.`,
    '// biome-ignore-all format: a line for each route',
    '',
  ];
  for (const name of Object.keys(components.schemas).sort()) {
    lines.push(`export type ${name} = ${await typeOf(components.schemas[name])};`);
  }
  lines.push('', 'export interface Operations {');
  const firstWith = new Map();
  for (const route of routes) lines.push(await typeLine(route, firstWith));
  lines.push('}', '', 'export const ROUTES = {', ...routes.map(routeLine), '} as const;', '');
  return lines.join('\n');
}
