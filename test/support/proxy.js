import { request } from 'node:http';
import Anthropic from '@anthropic-ai/sdk';
import OpenAI from 'openai';
import { startModels } from '../stand-ins/models.js';
import { ok } from './client.js';
import { useServer } from './server.js';

export const OPERATOR_KEY = 'sk-operator-0123456789';

export const messages = [{ role: 'user', content: 'Hello' }];

/** A call of `dime` holds 10 cents, and costs as much if it reports `A_DIME`. */
export const DIME_CALL = { model: 'dime', messages, max_tokens: 1000 };
export const A_DIME = { usage: { output: 1000 } };

/** Settings in which every built-in provider is at `url`. */
export function proxyOptions(url, config = {}) {
  const slugs = ['openai', 'anthropic', 'neon', 'vercel', 'resend', 's3'];
  const providers = Object.fromEntries(
    slugs.map((slug) => [slug, { baseUrl: url, ...config.providers?.[slug] }]),
  );
  providers.openai.apiKeyEnv = 'OPERATOR_KEY';
  const models = {
    small: { provider: 'openai', price: { input: '2.00', cachedInput: '0.50', output: '8.00' } },
    dime: { provider: 'openai', maxOutputTokens: 50_000, price: { input: '0', output: '100' } },
    claude: {
      provider: 'anthropic',
      price: { input: '3.00', cachedInput: '0.30', cacheWrite: '3.75', output: '15.00' },
    },
  };
  return {
    config: { plans: { free: { monthlyCredit: '1.00' } }, ...config, providers, models },
    env: { OPERATOR_KEY, KEYLEDGER_EGRESS_ALLOW: '127.0.0.1/32' },
  };
}

/** A server, and the model stand-in that its providers point at. The stand-in is reset before each test. */
export function useProxy(config) {
  const models = {};
  const server = useServer(async () => {
    Object.assign(models, await startModels());
    return proxyOptions(models.url, typeof config === 'function' ? await config(models.url) : config);
  });
  beforeEach(() => models.reset());
  after(() => models.close());
  return { server, models };
}

export const openaiOf = ({ url }, apiKey, options) =>
  new OpenAI({ baseURL: `${url}/proxy/openai/v1`, apiKey, maxRetries: 0, ...options });

export const anthropicOf = ({ url }, apiKey) =>
  new Anthropic({ baseURL: `${url}/proxy/anthropic`, apiKey, maxRetries: 0 });

export function chat(server, key, fields, headers) {
  return server
    .as(key)
    .post('/proxy/openai/v1/chat/completions', { model: 'small', messages, ...fields }, headers);
}

/** Newest first. */
export async function callsOf({ api }, agentId, query = '') {
  return (await ok(api.get(`/vault/v1/usage/agents/${agentId}/logs?${query}`))).logs;
}

/** Sends the path and headers exactly as given, which `fetch` does not. Write to `request`, and end it. */
export function rawRequest(server, key, { path, method = 'GET', headers }) {
  const { hostname, port } = new URL(server.url);
  const outgoing = request({
    hostname,
    port,
    path,
    method,
    agent: false,
    headers: { authorization: `Bearer ${key}`, ...headers },
  });
  const response = new Promise((resolve, reject) => outgoing.on('response', resolve).on('error', reject));
  response.catch(() => {});
  return { request: outgoing, response };
}

/** A promise, with the function that resolves it as `open`. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return Object.assign(opened, { open });
}
