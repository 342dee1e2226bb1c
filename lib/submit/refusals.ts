import { Serializer } from 'node:v8';
import { isBundled } from '../launch/bundle.js';
import type { RunRequest } from '../launch/backend.js';
import type { Topology } from '../plan/topology.js';

/** What has no meaning on a cluster, or cannot work there. */

const THREADS_ONLY = {
  inline: "The job runs in the cluster's processes.",
  ui: "Flink's page shows the job there, and onProgress its figures.",
  feedbackBytes: 'It limits loops, which cannot run there.',
};

export function refuseOptions({ options, job, params }: RunRequest): void {
  for (const [name, why] of Object.entries(THREADS_ONLY)) {
    if (options[name as keyof typeof THREADS_ONLY])
      throw new TypeError(`The option ${name} is not for a cluster. ${why}`);
  }
  for (const path of [options.checkpoint?.dir, options.restore]) refuseUrl(path);
  if (params.feeds.length > 0) {
    throw new Error(
      'A feed cannot reach a cluster, since its records are in this process. Read them from files or Kafka.',
    );
  }
  try {
    // Node's own `serialize` would copy a view of shared memory without a word.
    new Serializer().writeValue(params.shared);
  } catch (cause) {
    const message = 'On a cluster, params cannot hold what exists only in this process, such as shared memory';
    throw new TypeError(`${message}: ${(cause as Error).message}`, { cause });
  }
  const { moduleUrl } = job.address;
  if (isBundled() || !moduleUrl.startsWith('file:') || /\[(?:eval\d*|stdin)]$/.test(decodeURI(moduleUrl))) {
    throw new Error(
      "A cluster is sent the job's own file and what that imports, so the job must be in a file, and not in a bundle.",
    );
  }
}

/** It also knows a URL that has been resolved as if it were a path. */
export function refuseUrl(path: string | undefined): void {
  const scheme = path && /(?:^|[\\/])([a-z][a-z\d]+):[\\/]/.exec(path)?.[1];
  if (scheme)
    throw new TypeError(
      `Saved state needs the path of a folder that every machine has mounted, not a URL of ${scheme}.`,
    );
}

export function refuseJob(
  { vertices, exchanges }: Topology,
  { detached, deliversLate }: { detached?: boolean; deliversLate?: boolean },
): void {
  const feedback = exchanges.find((edge) => edge.feedback);
  if (feedback)
    throw new Error(`A job with a loop, as at '${feedback.to.name}', cannot run on a cluster: Flink has no loops.`);
  for (const { name, definition, inputs } of vertices) {
    if (definition.onCaller && inputs.length === 0) {
      throw new Error(
        `'${name}' reads standard input, which a cluster cannot reach. Give it a file that every machine sees.`,
      );
    }
    if (definition.kind === 'result' && detached) {
      throw new Error(
        'The job returns a stream, which nobody would get. Wait for the job, or write the stream to a sink.',
      );
    }
    if (definition.kind === 'result' && definition.writesAtOnce && !deliversLate) {
      throw new Error(
        'A cluster gives back results only when the job has ended, so start() cannot yield the stream that this job ' +
          'returns. Use collect(), or write the stream to a sink and return nothing.',
      );
    }
  }
}
