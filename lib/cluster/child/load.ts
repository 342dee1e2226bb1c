import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { deserialize } from 'node:v8';
import { becomeSlot, loadJob } from '../../launch/job-loader.js';
import type { BuildContext } from '../../launch/job-source.js';
import { rebuild } from '../../launch/run-in-slot.js';
import { loadHasher } from '../../partition/key-groups.js';
import type { Topology } from '../../plan/topology.js';
import type { ClusterJob } from '../contract.js';
import type { Hello } from '../messages.js';

/** Nothing of the user's is there and nothing can be written, so a relative path fails, rather than lose output. */
const NOWHERE = existsSync('/proc/self') ? '/proc' : '/dev';

/** Makes this process look like the caller's. Gives the warning, if it cannot. */
export function adoptCallersProcess({ cwd, argv }: ClusterJob): string | undefined {
  process.argv = [...argv];
  process.setSourceMapsEnabled(true);
  try {
    return void process.chdir(cwd);
  } catch {
    process.chdir(NOWHERE);
    return `A TaskManager has no folder ${cwd}, so relative paths lead into ${NOWHERE} there.`;
  }
}

export async function loadTopology(
  { module, index, params, returnsResults, options, layout }: ClusterJob,
  { code }: Hello,
  targetFor: BuildContext['targetFor'],
): Promise<Topology> {
  becomeSlot();
  const moduleUrl = pathToFileURL(join(code, module)).href;
  const [{ buildGraph }] = await Promise.all([loadJob({ moduleUrl, index }), loadHasher()]);
  const context = { params: deserialize(Buffer.from(params, 'base64')), returnsResults, targetFor };
  return rebuild(buildGraph, context, options, layout);
}
