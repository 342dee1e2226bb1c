import { once } from 'node:events';
import { createServer } from 'node:net';

/** A server on a free loopback port, until the test ends. `client` is a promise of its first connection. */
export async function loopbackServer(t) {
  const server = createServer((socket) => socket.on('error', () => {}));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close());
  return { server, port: server.address().port, client: once(server, 'connection').then(([socket]) => socket) };
}
