import { type Command, Option } from 'commander';
import type { Runner } from '../launch/backend.js';
import type { SubmittedJob } from '../submit/submitted-job.js';
import { toError } from '../support/errors.js';
import { repeated } from './arguments.js';
import { UsageError } from './report.js';

/** The options of `run` for a cluster, and the commands for a job that runs there. */

export interface ClusterFlags {
  readonly flink?: string;
  readonly detach?: boolean;
  readonly jobName?: string;
  readonly ship?: string[];
  readonly env?: string[];
}

export function addClusterOptions(command: Command): Command {
  return command
    .option('--flink <url>', 'run on the Flink cluster with that REST address')
    .option('--detach', "print the job's id once the cluster has it, and do not wait")
    .option('--job-name <name>', "what the job is called on Flink's page (default: its file's name)")
    .option('--ship <path>', 'a file, folder or glob to ship beside what the job imports', repeated)
    .option(
      '--env <name[=value]>',
      'an environment variable for the job on the cluster (default: its value here)',
      repeated,
    );
}

/** For checks of what the flags say. */
function asUsage<Value>(make: () => Value): Value {
  try {
    return make();
  } catch (error) {
    throw new UsageError(toError(error).message, { cause: error });
  }
}

function toVariable(text: string): [string, string] {
  const [name, ...rest] = text.split('=');
  const value = rest.length > 0 ? rest.join('=') : process.env[name];
  if (value === undefined) throw new UsageError(`--env ${name} names a variable that is not set here.`);
  return [name, value];
}

export async function toRunner({ flink: url, detach, jobName, ship, env }: ClusterFlags): Promise<Runner | undefined> {
  if (url === undefined) {
    const flags = { '--detach': detach, '--job-name': jobName, '--ship': ship, '--env': env };
    const [stray] = Object.entries(flags).find(([, value]) => value !== undefined) ?? [];
    if (stray) throw new UsageError(`${stray} needs --flink.`);
    return undefined;
  }
  const { runnerFor, toClusterSettings } = await import('../submit/cluster.js');
  const options = { url, name: jobName, files: ship, env: Object.fromEntries(env?.map(toVariable) ?? []) };
  return runnerFor({ ...asUsage(() => toClusterSettings(options)), detached: detach, deliversLate: true });
}

async function findJob(id: string, url: string): Promise<SubmittedJob> {
  const { flinkCluster } = await import('../submit/cluster.js');
  return asUsage(() => flinkCluster({ url }).job(id));
}

export function addClusterCommands(program: Command): void {
  const add = (name: string, description: string): Command =>
    program
      .command(name)
      .description(description)
      .argument('<id>', "the job's id, as run --detach prints it")
      .addOption(new Option('--flink <url>', "the cluster's REST address").makeOptionMandatory());
  const print = (line: string): void => void process.stdout.write(`${line}\n`);
  type Flags = { readonly flink: string };

  add('stop', 'stop a job on a cluster with a savepoint, and print its path')
    .argument('[dir]', "where to save (default: the job's checkpoint folder)")
    .action(async (id: string, dir: string | undefined, { flink }: Flags) =>
      print(await (await findJob(id, flink)).stop(dir)),
    );
  add('savepoint', 'save the state of a job on a cluster while it runs on, and print the path')
    .argument('<dir>', 'where to save')
    .action(async (id: string, dir: string, { flink }: Flags) =>
      print(await (await findJob(id, flink)).savepoint(dir)),
    );
  add('wait', 'wait for a job on a cluster, and print how it ended').action(async (id: string, { flink }: Flags) =>
    print(await (await findJob(id, flink)).wait()),
  );
  add('cancel', 'end a job on a cluster with no savepoint').action(async (id: string, { flink }: Flags) =>
    (await findJob(id, flink)).cancel(),
  );
}
