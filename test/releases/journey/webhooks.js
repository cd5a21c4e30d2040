import { DAY_MS } from '#src/base/clock.js';
import { newAgent } from '../../support/agents.js';
import { ok } from '../../support/client.js';
import { subscribe } from '../../support/webhooks.js';

const HOST = 'hooks.example.test';

export async function domains({ outside, owner: { api }, ids }) {
  const add = (domain) => ok(api.post('/v1/webhooks/domains', { domain }));
  const { domain_id, txt_record_name, txt_record_value } = await add('shop.example.test');
  outside.dns.zone.set(txt_record_name, { TXT: [[txt_record_value]] });
  await ok(api.post(`/v1/webhooks/domains/${domain_id}/verify`));
  await ok(api.delete(`/v1/webhooks/domains/${(await add('old.example.test')).domain_id}`));
  ids.domain_id = domain_id;
}

/** The endpoints have a name that only this run's DNS knows, so a copy of the data can reach nobody. */
export async function webhooks({ server, outside, receiver, owner, ids }) {
  const { api } = owner;
  outside.dns.zone.set(HOST, { A: ['127.0.0.1'] });
  const endpoint = (status) => {
    const inbox = receiver.inbox(status);
    return subscribe(owner, Object.assign(inbox, { url: inbox.url.replace('127.0.0.1', HOST) }));
  };
  const [working, removed, gone] = [await endpoint(500), await endpoint(500), await endpoint(410)];
  await newAgent(owner);
  await server.settle();

  working.answer = 204;
  const [delivery] = await working.deliveries();
  Object.assign(ids, { webhook_id: working.id, delivery_id: delivery.delivery_id });
  await ok(api.post(`/v1/webhooks/deliveries/${ids.delivery_id}/retry`));
  await ok(api.delete(removed.path));
  await ok(api.patch(gone.path, { status: 'active', events: ['token.denied'] }));
  await ok(api.post(`${working.path}/rotate-secret`, {}));
  await server.advance(DAY_MS);
}
