import { defineJob } from 'millrace';

export const quiet = defineJob(import.meta.url, (env) => {
  env.generate(10, (n) => n).addSink(() => {});
});

export const numbers = defineJob(import.meta.url, (env) => env.generate(10, (n) => n));

export const loop = defineJob(import.meta.url, (env) => {
  const head = env.fromElements(1).iterate();
  head.closeWith(head.filter(() => false));
});

export const fed = defineJob(import.meta.url, (env, { input }) => env.fromFeed(input));

export const piped = defineJob(import.meta.url, (env) => env.readTextFile('-'));

export const socket = defineJob(import.meta.url, (env) => env.socketTextStream('127.0.0.1', 1));

export default quiet;
