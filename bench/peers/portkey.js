// The Portkey gateway. By itself it listens on every interface, so `listen` is held to a free loopback port.
import { Server } from 'node:net';

const { listen } = Server.prototype;
Server.prototype.listen = function onLoopback() {
  return listen.call(this, 0, '127.0.0.1', () =>
    process.stdout.write(`http://127.0.0.1:${this.address().port}\n`),
  );
};
console.log = () => {};
process.argv.push('--headless');
await import('../node_modules/@portkey-ai/gateway/build/start-server.js');
