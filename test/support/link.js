import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** The network between a node and the first server of a MongoDB URL. Connect to `url`, then break it. */
export async function linkTo(mongoUrl) {
  const [, start, host, port = 27017, path, query = ''] =
    /^(mongodb:\/\/(?:[^@/]*@)?)([^:,/]+)(?::(\d+))?[^/]*(\/[^?]*)\??(.*)$/.exec(mongoUrl);
  const sockets = new Set();
  let state = 'up';
  const pass = (from, to) => {
    sockets.add(from);
    from.on('data', (bytes) => state === 'up' && to.write(bytes));
    from.on('error', () => {});
    from.on('close', () => {
      sockets.delete(from);
      to.destroy();
    });
  };
  const server = createServer({ noDelay: true }, (near) => {
    if (state === 'cut') return near.destroy();
    const far = connect({ host, port, noDelay: true });
    pass(near, far);
    pass(far, near);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const become = (next) => {
    state = next;
    if (next !== 'silent') for (const socket of sockets) socket.destroy();
  };
  const options = new URLSearchParams(query);
  options.set('directConnection', 'true');
  return {
    url: `${start}127.0.0.1:${server.address().port}${path}?${options}`,
    /** Connections close, as when the server dies. */
    cut: () => become('cut'),
    /** Nothing arrives and nothing closes, as in a partition. */
    silence: () => become('silent'),
    mend: () => state === 'up' || become('up'),
    close() {
      become('cut');
      server.close();
    },
  };
}
