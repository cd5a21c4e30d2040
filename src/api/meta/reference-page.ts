// The OpenAPI document as one HTML page. It has no script and loads nothing.
import { hash } from 'node:crypto';
import { escapeHtml } from '../../base/html.js';
import { isRecord } from '../../base/json.js';
import type { JsonSchema, OpenApi, Operation } from './openapi.js';

const STYLE = `
:root { color-scheme: light dark; --line: #8884; --accent: light-dark(#1d4ed8, #93b4ff); }
body { font: 15px/1.5 system-ui, sans-serif; margin: 0; display: grid; grid-template-columns: 14rem minmax(0, 58rem); gap: 2rem; }
nav { position: sticky; top: 0; height: 100vh; overflow: auto; box-sizing: border-box; padding: 1.5rem; border-right: 1px solid var(--line); }
nav a { display: block; text-decoration: none; padding: .1rem 0; } a, summary b { color: var(--accent); }
main { padding: 0 1rem 4rem 0; } code { overflow-wrap: anywhere; } code, pre, summary b { font: 13px ui-monospace, monospace; }
details { border: 1px solid var(--line); border-radius: 6px; margin: .4rem 0; padding: .5rem .8rem; }
summary { cursor: pointer; } summary b { display: inline-block; width: 4rem; font-weight: 700; } summary span { margin-left: .8rem; }
table { border-collapse: collapse; width: 100%; } td { border-top: 1px solid var(--line); padding: .25rem .8rem .25rem 0; vertical-align: top; }
pre { overflow: auto; background: #8881; padding: .6rem; } h4 { margin: 1rem 0 .3rem; }
@media (max-width: 50rem) { body { display: block; } nav { position: static; height: auto; display: flex; gap: 1rem; white-space: nowrap; padding: .8rem 1rem; border: 0; } main { padding: 0 1rem 1rem; } summary span { display: block; margin: 0; } }`;

export const REFERENCE_POLICY = `default-src 'none'; style-src 'sha256-${hash('sha256', STYLE, 'base64')}'; frame-ancestors 'none'`;

const LIMITS = ['format', 'minimum', 'maximum', 'minLength', 'maxLength', 'minItems', 'maxItems', 'default'];

function prose(text = ''): string {
  return escapeHtml(text).replace(/`([^`]+)`/g, '<code>$1</code>');
}

function variantsOf(schema: JsonSchema): JsonSchema[] {
  return schema.anyOf ?? schema.oneOf ?? [schema];
}

function typeName(schema: JsonSchema): string {
  return variantsOf(schema)
    .flatMap(
      (one) =>
        (one.enum ?? (one.const === undefined ? undefined : [one.const]))?.map((value) =>
          JSON.stringify(value),
        ) ??
        one.type ??
        'any',
    )
    .join(' | ');
}

function row(name: string, schema: JsonSchema, required: boolean): string {
  const limits = LIMITS.filter(
    (key) => schema[key] !== undefined && Math.abs(Number(schema[key])) !== Number.MAX_SAFE_INTEGER,
  );
  const notes = [schema.description, ...limits.map((key) => `${key} ${JSON.stringify(schema[key])}`)].filter(
    Boolean,
  );
  return `<tr><td><code>${escapeHtml(name)}</code></td><td>${escapeHtml(typeName(schema))}${required ? '' : ', optional'}</td><td>${prose(notes.join('; '))}</td></tr>`;
}

function rows(schema: JsonSchema, prefix = ''): string[] {
  return variantsOf(schema).flatMap(({ items, properties = {}, required = [] }) => {
    if (isRecord(items)) return rows(items, `${prefix.slice(0, -1)}[].`);
    return Object.entries(properties).flatMap(([name, field]) =>
      isRecord(field)
        ? [row(prefix + name, field, required.includes(name)), ...rows(field, `${prefix}${name}.`)]
        : [],
    );
  });
}

function section(title: string, tableRows: string[]): string {
  return `<h4>${escapeHtml(title)}</h4>${tableRows.length ? `<table>${[...new Set(tableRows)].join('')}</table>` : ''}`;
}

function operationHtml(document: OpenApi, method: string, path: string, operation: Operation): string {
  const resolve = (schema: JsonSchema): JsonSchema =>
    document.components.schemas[schema.$ref?.split('/').at(-1) ?? ''] ?? schema;
  const parameters = operation.parameters.map(({ name, in: where, schema, required }) =>
    row(`${name} (${where})`, schema, required),
  );
  const bodies = Object.entries(operation.requestBody?.content ?? {}).map(
    ([type, { schema, example }]) =>
      section(`Body: ${type}`, rows(resolve(schema))) +
      (example ? `<pre>${escapeHtml(JSON.stringify(example, null, 2))}</pre>` : ''),
  );
  const replies = Object.entries(operation.responses).map(([status, { description, content = {} }]) =>
    section(
      `${status === 'default' ? '4xx, 5xx' : status}: ${description} (${Object.keys(content).join(', ') || 'no body'})`,
      Object.values(content).flatMap(({ schema }) => rows(resolve(schema))),
    ),
  );
  return `<details id="${operation.operationId}">
<summary><b>${method.toUpperCase()}</b><code>${escapeHtml(path)}</code><span>${prose(operation.summary)}</span></summary>
<p>Operation <code>${operation.operationId}</code>. ${prose(operation.description)}</p>${parameters.length ? section('Parameters', parameters) : ''}${bodies.join('')}${replies.join('')}
</details>`;
}

export function referencePage(document: OpenApi): string {
  const byTag = new Map<string, string[]>();
  for (const [path, operations] of Object.entries(document.paths)) {
    for (const [method, operation] of Object.entries(operations)) {
      const tag = operation.tags.join();
      byTag.set(tag, [...(byTag.get(tag) ?? []), operationHtml(document, method, path, operation)]);
    }
  }
  const tags = [...byTag.keys()].sort();
  const anchor = (tag: string): string => tag.toLowerCase().replace(/\W+/g, '-');
  return `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Keyledger API</title><style>${STYLE}</style></head><body>
<nav>${tags.map((tag) => `<a href="#${anchor(tag)}">${escapeHtml(tag)}</a>`).join('')}</nav>
<main><h1>Keyledger API ${escapeHtml(document.info.version)}</h1>
<p>For programs: <a href="openapi.json">the OpenAPI document</a> and <a href="v1/event_types">the schemas of the events</a>.</p>
${tags.map((tag) => `<h2 id="${anchor(tag)}">${escapeHtml(tag)}</h2>${byTag.get(tag)?.join('\n')}`).join('\n')}
</main></body></html>`;
}
