import { randomUUID } from 'node:crypto';
import { request as requestHttp } from 'node:http';
import { request as requestHttps } from 'node:https';
import { text } from 'node:stream/consumers';

/** The cluster did not answer, or something in front of it did. */
export class Unreachable extends Error {
  readonly code = 'MILLRACE_CLUSTER_UNREACHABLE';
}

/** An answer other than success. Flink's own have a Java stack trace as their `detail`. */
export class Refused extends Error {
  constructor(
    what: string,
    readonly status: number,
    readonly detail: string,
  ) {
    super(`${what} with the status ${status}${detail && `: ${rootCause(detail)}`}`);
  }
}

const GATEWAY_STATUSES = [502, 503, 504];
const LONGEST_CAUSE = 500;

/** The message of the innermost exception in a Java stack trace. */
export function rootCause(stackTrace: string): string {
  const causes = stackTrace
    .replace('<Exception on server side:\n', '')
    .split('\nCaused by: ')
    .map((part) => part.split(/\n\s+at /)[0].trim());
  const cause = causes.findLast((line) => line.includes(': ')) ?? (causes.at(-1) as string);
  // A message that is only a path says nothing without its class.
  return cause.replace(/^(?:[\w$]+(?:\.[\w$]+)+: (?!\/))+/, '').slice(0, LONGEST_CAUSE);
}

function parse(body: string): unknown {
  try {
    return JSON.parse(body);
  } catch {
    return undefined;
  }
}

/** Flink's REST API. */
export class Rest {
  /** Without a user name and password, so that it can be shown. */
  readonly url: string;
  private readonly auth: string | undefined;

  constructor(
    { origin, pathname, username, password }: URL,
    /** How long the cluster may stay silent. */
    readonly timeoutMs: number,
  ) {
    this.url = origin + pathname.replace(/\/+$/, '');
    this.auth = username || password ? decodeURIComponent(`${username}:${password}`) : undefined;
  }

  get<Answer>(path: string, signal?: AbortSignal): Promise<Answer> {
    return this.exchange('GET', path, 'application/json', [], signal);
  }

  send<Answer>(method: 'POST' | 'PATCH' | 'DELETE', path: string, body: object = {}): Promise<Answer> {
    return this.exchange(method, path, 'application/json', [Buffer.from(JSON.stringify(body))]);
  }

  /** Gives the jar's id. */
  async upload(jar: Uint8Array, signal: AbortSignal): Promise<string> {
    const boundary = randomUUID();
    const head =
      `--${boundary}\r\nContent-Disposition: form-data; name="jarfile"; filename="millrace-job.jar"\r\n` +
      'Content-Type: application/x-java-archive\r\n\r\n';
    const parts = [Buffer.from(head), jar, Buffer.from(`\r\n--${boundary}--\r\n`)];
    const type = `multipart/form-data; boundary=${boundary}`;
    const { filename } = await this.exchange<{ filename: string }>('POST', '/jars/upload', type, parts, signal);
    return filename.split(/[\\/]/).at(-1) as string;
  }

  private async exchange<Answer>(
    method: string,
    path: string,
    type: string,
    parts: readonly Uint8Array[],
    signal?: AbortSignal,
  ): Promise<Answer> {
    const { url, auth, timeoutMs: timeout } = this;
    const headers = { 'content-type': type, 'content-length': parts.reduce((sum, { length }) => sum + length, 0) };
    const [status, body] = await new Promise<[number, string]>((resolve, reject) => {
      // A connection of its own, since one that was kept may close just as a request that cannot be repeated sets out.
      const options = { method, headers, auth, timeout, signal, agent: false };
      const request = (url.startsWith('https:') ? requestHttps : requestHttp)(url + path, options, (response) =>
        text(response).then((whole) => resolve([response.statusCode as number, whole]), reject),
      );
      request.on('error', reject).on('timeout', () => request.destroy(new Error(`no answer in ${timeout} ms`)));
      for (const part of parts) request.write(part);
      request.end();
    }).catch((cause: NodeJS.ErrnoException) => {
      throw new Unreachable(`Cannot reach the Flink cluster at ${url}: ${cause.message || cause.code}.`, { cause });
    });

    const answer = parse(body) as { errors?: unknown } | undefined;
    if (status < 300 && typeof answer === 'object' && answer !== null) return answer as Answer;
    if (GATEWAY_STATUSES.includes(status)) {
      throw new Unreachable(`Cannot reach the Flink cluster at ${url}: it answers with the status ${status}.`);
    }
    const detail = Array.isArray(answer?.errors) ? answer.errors.join('\nCaused by: ') : '';
    throw new Refused(`The cluster at ${url} answered ${method} ${path}`, status, detail);
  }
}
