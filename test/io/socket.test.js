import { once } from 'node:events';
import test from 'ava';
import { range, take, tinyRings } from '../support/index.js';
import { socket as job } from './custom.jobs.js';
import { loopbackServer } from './loopback.js';

const two = { parallelism: 2 };

async function connected(t, options = two) {
  const { port, client } = await loopbackServer(t);
  const running = job.start({ port }, options);
  t.teardown(() => running.cancel());
  return { running, socket: await client };
}

test.serial('lines arrive as they are sent, wherever a packet ends', async (t) => {
  const { running, socket } = await connected(t);
  const bytes = Buffer.from('\uFEFFone\r\n\nsm\u00f8r\r\nlast\r');
  const inTheLetter = bytes.indexOf(0xc3) + 1;
  socket.write(bytes.subarray(0, inTheLetter));
  t.deepEqual(await take(running, 2), ['one', '']);
  socket.end(bytes.subarray(inTheLetter));
  t.deepEqual(await take(running, 2), ['sm\u00f8r', 'last']);
  t.false((await running.result).cancelled);
});

test.serial('many lines keep their order under back-pressure', async (t) => {
  const { running, socket } = await connected(t, { ...two, ...tinyRings });
  const lines = range(5000).map((n) => `line ${n}`);
  socket.end(`${lines.join('\n')}\n`);
  const received = [];
  for await (const line of running) received.push(line);
  t.deepEqual(received, lines);
});

test.serial('a cancel closes the connection', async (t) => {
  const { running, socket } = await connected(t);
  await Promise.all([once(socket.resume(), 'close'), running.cancel()]);
  t.true((await running.result).cancelled);
});

test.serial('a broken connection fails the job', async (t) => {
  const { running, socket } = await connected(t);
  socket.write('one\n');
  await take(running, 1);
  socket.resetAndDestroy();
  t.like(await t.throwsAsync(running.result), { operator: 'socketTextStream', cause: { code: 'ECONNRESET' } });
});

test.serial('a server that has gone is an error that names its address', async (t) => {
  const { server, port } = await loopbackServer(t);
  await once(server.close(), 'close');
  await t.throwsAsync(job.run({ port }, two), { message: new RegExp(`ECONNREFUSED 127.0.0.1:${port}`) });
});
