// A service that answers only your own agents, and only those whose token has the scope orders.read.
// Needs KEYLEDGER_URL and WORKSPACE_ID. PORT is 3000 unless set.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { Keyledger, koaGuard } from 'keyledger/client';
import Koa from 'koa';

const { KEYLEDGER_URL = '', WORKSPACE_ID = '', PORT = '3000' } = process.env;
const keyledger = new Keyledger({ baseUrl: KEYLEDGER_URL });

const server = createServer();
await once(server.listen(Number(PORT), '127.0.0.1'), 'listening');
const address = server.address();
// Behind a proxy, this is the address that agents use.
const publicUrl = `http://127.0.0.1:${typeof address === 'object' && address?.port}`;

const app = new Koa();
app.use(koaGuard(keyledger, { scope: 'orders.read', workspaceId: WORKSPACE_ID, publicUrl }));
app.use((ctx) => {
  ctx.body = { orders: [4892], read_by: ctx.state.agent.agent_id };
});
server.on('request', app.callback());
console.log(`Listening at ${publicUrl}`);
