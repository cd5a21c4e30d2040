// Compiled against the shipped declarations, and never run. A marked line that compiles fails the test.
import express from 'express';
import { expressGuard, issueToken, Keyledger, koaGuard } from 'keyledger/client';
import Koa from 'koa';

const client = new Keyledger({ baseUrl: 'https://keyledger.example.com' });
const wanted = { scope: 'orders.read', workspaceId: 'wrk_1' };

new Koa().use(koaGuard(client, wanted));
express().get('/orders', expressGuard(client, wanted), (_request, response) => {
  response.json(response.locals.agent);
});
(await client.call('getAgent', { params: { agent_id: 'a' } })).agent_id satisfies string;
(await client.call('getAuditKey')) satisfies string;
(await issueToken(client, { agent_id: 'a', scope: ['b'] })).token satisfies string;
for await (const entry of client.list('listAuditEntries')) entry.sequence satisfies number;

// @ts-expect-error: no such operation
client.call('getAgents');
// @ts-expect-error: the path needs an id
client.call('getAgent');
// @ts-expect-error: a misspelt field
client.call('verifyToken', { body: { token: 't', requiredScope: 's' } });
// @ts-expect-error: the reply may be a pending approval
(await client.call('issueToken', { body: { agent_id: 'a', scope: ['b'] } })).token;
// @ts-expect-error: not a list
client.list('getHealth');
// @ts-expect-error: a scope alone would admit every workspace
koaGuard(client, { scope: 'orders.read' });
