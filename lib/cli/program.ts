import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { builtFile } from '../support/built-file.js';
import { addClusterCommands } from './cluster.js';
import { ExitCode, exit } from './exit.js';
import { addPartitionsCommand } from './partitions.js';
import { addPlanCommand } from './plan.js';
import { reportError, reportWarnings } from './report.js';
import { addRunCommand } from './run.js';

export async function runCommand(): Promise<void> {
  const { version, description } = JSON.parse(readFileSync(builtFile('../package.json'), 'utf8')) as Record<
    string,
    string
  >;
  const program = new Command('millrace')
    .description(description)
    .version(version)
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'millrace:')) })
    .exitOverride();
  addRunCommand(program);
  addPlanCommand(program);
  addPartitionsCommand(program);
  addClusterCommands(program);

  reportWarnings();
  // A reader that has seen enough, such as `head`, is no failure. Each command learns of it from its own writes.
  process.stdout.on('error', () => undefined);
  process.stderr.on('error', () => undefined);

  try {
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : ExitCode.Usage;
    else process.exitCode = reportError(error);
  }
  await exit();
}
