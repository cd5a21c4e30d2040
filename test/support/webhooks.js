import { ok } from './client.js';

/** Registers an inbox of the receiver stand-in, and adds `id`, `secret`, `path` and `deliveries()` to it. */
export async function subscribe({ api }, inbox, events = ['agent.registered']) {
  const { webhook_id: id, secret } = await ok(api.post('/v1/webhooks', { url: inbox.url, events }), 201);
  const path = `/v1/webhooks/${id}`;
  const deliveries = async (query = '') => (await ok(api.get(`${path}/deliveries?${query}`))).data;
  return Object.assign(inbox, { id, secret, path, deliveries });
}
