import type { ConnectionOptions as TlsOptions } from 'node:tls';
import { LONGEST_TIMER_MS, requireDuration, requireKnownOptions, requireName } from '../../support/arguments.js';
import { show, typeName } from '../../support/describe.js';

/** What the source and the sink share. No message here shows a value that could be, or could hold, a secret. */

/** A function is called for each login. */
type Secret = string | (() => string | Promise<string>);

export type KafkaSasl =
  | {
      readonly mechanism: 'PLAIN' | 'SCRAM-SHA-256' | 'SCRAM-SHA-512';
      readonly username: string;
      readonly password: Secret;
    }
  | { readonly mechanism: 'OAUTHBEARER'; readonly token: Secret };

export interface KafkaConnectionOptions {
  /** `'host:port'` of some of the cluster's brokers. */
  readonly brokers: readonly string[];
  /** `true`, or the options of Node's `tls.connect`. */
  readonly tls?: boolean | TlsOptions;
  readonly sasl?: KafkaSasl;
  readonly clientId?: string;
  /** How long a request is tried again before the job fails. By default 60 s, or 10 s if no broker has ever answered. */
  readonly timeoutMs?: number;
}

export interface KafkaMessage {
  readonly topic: string;
  readonly partition: number;
  readonly offset: number;
  readonly timestamp: number;
  readonly key: Buffer | null;
  /** `null` in a tombstone. */
  readonly value: Buffer | null;
  /** Of several with one name, the last. */
  readonly headers: Readonly<Record<string, Buffer | null>>;
}

export interface ConnectionSettings extends KafkaConnectionOptions {
  readonly tls?: TlsOptions;
  readonly clientId: string;
}

const CONNECTION_OPTIONS = ['brokers', 'tls', 'sasl', 'clientId', 'timeoutMs'];
const MECHANISMS = ['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512', 'OAUTHBEARER'];
const LAST_PORT = 65_535;
/** A fetch that waits for records must not look like a broker that does not answer. */
const SHORTEST_TIMEOUT_MS = 500;

export function splitAddress(address: string): { host: string; port: number } | undefined {
  const [, inBrackets, host = inBrackets, port] = /^(?:\[([\w:.%]+)\]|([\w.-]+)):(\d+)$/.exec(address) ?? [];
  return Number(port) >= 1 && Number(port) <= LAST_PORT ? { host, port: Number(port) } : undefined;
}

export function joinAddress({ host, port }: { host: string; port: number }): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

export function requireTopic(topic: string, what: string): string {
  if (typeof topic === 'string' && /^[\w.-]{1,249}$/.test(topic)) return topic;
  throw new TypeError(`${what} must be a topic's name, of letters, digits, '.', '_' and '-', but got ${show(topic)}.`);
}

/** Kafka's protocol counts milliseconds in 32 bits, as Node's timers do. */
export function requireMilliseconds(value: number | undefined, option: string, least: number = 1): number | undefined {
  if (value === undefined) return undefined;
  if (requireDuration(value, `The option '${option}'`) >= least && value <= LONGEST_TIMER_MS) return value;
  throw new RangeError(`The option '${option}' must be from ${least} to ${LONGEST_TIMER_MS}, but got ${value}.`);
}

function requireObject(value: unknown, what: string): void {
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return;
  throw new TypeError(`${what} must be an object, but got a value of type ${typeName(value)}.`);
}

function requireBrokers(brokers: readonly string[]): readonly string[] {
  const advice = "The option 'brokers' must be an array such as ['127.0.0.1:9092']";
  if (!Array.isArray(brokers) || brokers.length === 0) throw new TypeError(`${advice}.`);
  const wrong = brokers.findIndex((address) => typeof address !== 'string' || !splitAddress(address));
  if (wrong < 0) return [...brokers];
  throw new TypeError(`${advice}, but entry ${wrong} is not 'host:port'. It takes no scheme, user or password.`);
}

function requireSasl(sasl: KafkaSasl): KafkaSasl {
  requireObject(sasl, "The option 'sasl'");
  const mechanism = typeof sasl.mechanism === 'string' ? sasl.mechanism.toUpperCase() : '';
  if (!MECHANISMS.includes(mechanism)) throw new TypeError(`sasl.mechanism must be one of ${MECHANISMS.join(', ')}.`);
  const fields = mechanism === 'OAUTHBEARER' ? ['token'] : ['username', 'password'];
  requireKnownOptions(sasl, ['mechanism', ...fields], `sasl with ${mechanism}`);
  for (const field of fields) {
    const value = (sasl as Record<string, unknown>)[field];
    if (typeof value === 'function' || (typeof value === 'string' && value !== '')) continue;
    throw new TypeError(
      `sasl.${field} must be a non-empty string, but is ${value === '' ? 'empty' : `of type ${typeName(value)}`}.`,
    );
  }
  return { ...sasl, mechanism } as KafkaSasl;
}

/** `own` names the other options that `what` takes. */
export function connectionSettings(
  options: KafkaConnectionOptions,
  own: readonly string[],
  what: string,
): ConnectionSettings {
  requireObject(options, `The options of ${what}`);
  requireKnownOptions(options, [...CONNECTION_OPTIONS, ...own], what);
  const { brokers, tls = false, sasl, clientId = 'millrace', timeoutMs } = options;
  if (typeof tls !== 'boolean') requireObject(tls, "The option 'tls', unless it is true or false,");
  return {
    brokers: requireBrokers(brokers),
    tls: tls === true ? {} : tls || undefined,
    sasl: sasl === undefined ? undefined : requireSasl(sasl),
    clientId: requireName(clientId, "The option 'clientId'"),
    timeoutMs: requireMilliseconds(timeoutMs, 'timeoutMs', SHORTEST_TIMEOUT_MS),
  };
}
