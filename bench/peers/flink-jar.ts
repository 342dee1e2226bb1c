// The Java jobs of flink/ on a standalone cluster, by its REST API.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import type { Digest } from '../harness/digest.js';
import type { Input } from '../workloads/workload.js';

const POLL_MS = 100;

export interface JarRun {
  url: string;
  jarId: string;
  /** The folder that the cluster's JVMs have as the property `bench.digests`. */
  digests: string;
  workload: string;
}

async function ask<T>(address: string, body?: FormData | string): Promise<T> {
  const response = await fetch(address, body ? { method: 'POST', body } : {});
  if (!response.ok) throw new Error(`${address} gave ${response.status}: ${await response.text()}`);
  return response.json() as Promise<T>;
}

/** Gives the jar's id. */
export async function upload(url: string, jar: string): Promise<string> {
  const form = new FormData();
  form.append('jarfile', new Blob([readFileSync(jar)]), 'jobs.jar');
  return basename((await ask<{ filename: string }>(`${url}/jars/upload`, form)).filename);
}

export async function run({ records }: Input, options: JarRun & { parallelism: number }): Promise<Digest[]> {
  const { url, jarId, digests, workload, parallelism } = options;
  const request = JSON.stringify({ parallelism, programArgsList: [workload, String(records)] });
  const job = `${url}/jobs/${(await ask<{ jobid: string }>(`${url}/jars/${jarId}/run`, request)).jobid}`;
  for (let status; status !== 'FINISHED';) {
    await setTimeout(POLL_MS);
    ({ status } = await ask<{ status: string }>(`${job}/status`));
    if (status === 'FAILED' || status === 'CANCELED') throw new Error(JSON.stringify(await ask(`${job}/exceptions`)));
  }
  return readdirSync(digests).map((name) => {
    const digest = JSON.parse(readFileSync(join(digests, name), 'utf8')) as Digest;
    rmSync(join(digests, name));
    return digest;
  });
}
