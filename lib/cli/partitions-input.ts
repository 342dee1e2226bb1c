import { type Command, InvalidArgumentError, Option } from 'commander';
import type { FileKeys } from '../lab/keys/files.js';
import type { GeneratedKeys } from '../lab/keys/generated.js';
import type { KeyInput } from '../lab/options.js';
import { decimal, json, listOf, repeated, wholeNumber } from './arguments.js';
import { UsageError } from './report.js';

/** The options of `partitions` that say where the keys come from. */

export interface InputFlags {
  readonly key?: string[];
  readonly format?: FileKeys['format'];
  readonly read?: { readonly value: unknown };
  readonly uniform?: true;
  readonly zipf?: number;
  readonly logNormal?: number[];
  readonly hotKey?: number;
  readonly moves?: number;
  readonly keys?: number;
  readonly records?: number;
  readonly seed?: number;
}

function muAndSigma(text: string): number[] {
  const numbers = listOf(decimal)(text);
  if (numbers.length === 2) return numbers;
  throw new InvalidArgumentError('It must be two numbers, such as 1.789,2.366.');
}

export function addInputOptions(command: Command): Command {
  return command
    .optionsGroup('Keys from files:')
    .option('-k, --key <field>', 'the field that is the key; repeat it for a key of several', repeated)
    .addOption(
      new Option('--format <format>', 'where the name does not tell').choices(['csv', 'json', 'parquet', 'text']),
    )
    .option('--read <json>', `options for the reader, such as '{"onBadRecord":"skip"}'`, json)
    .optionsGroup('Generated keys, in place of a file:')
    .option('--uniform', 'all keys are equally likely')
    .option('--zipf <exponent>', 'key k has a share in proportion to 1 / k^exponent', decimal)
    .option('--log-normal <mu,sigma>', 'the key is a rounded log-normal sample', muAndSigma)
    .option('--hot-key <share>', 'one key has that share, from 0 to 1', decimal)
    .option('--moves <n>', 'how often another key becomes the hot one (default: 0)', wholeNumber(0))
    .option('--keys <n>', 'how many keys there may be (default: 10000)', wholeNumber(1))
    .option('--records <n>', 'how many records to make (default: 1000000)', wholeNumber(0))
    .option('--seed <n>', 'the same seed gives the same keys (default: 1)', wholeNumber(0));
}

function distributionsOf({ uniform, zipf, logNormal, hotKey, moves, keys }: InputFlags): GeneratedKeys[] {
  const chosen: GeneratedKeys[] = [];
  if (uniform) chosen.push({ distribution: 'uniform', keys });
  if (zipf !== undefined) chosen.push({ distribution: 'zipf', exponent: zipf, keys });
  if (logNormal) chosen.push({ distribution: 'log-normal', mu: logNormal[0], sigma: logNormal[1] });
  if (hotKey !== undefined) chosen.push({ distribution: 'hot-key', share: hotKey, moves, keys });
  return chosen;
}

function refuse(flags: InputFlags, names: readonly (keyof InputFlags)[], why: string): void {
  const given = names.find((name) => flags[name] !== undefined);
  if (given !== undefined) throw new UsageError(`--${given} ${why}.`);
}

export function toInput(paths: readonly string[], flags: InputFlags): KeyInput {
  const distributions = distributionsOf(flags);
  if (distributions.length + Math.min(1, paths.length) !== 1) {
    throw new UsageError('Give either a file with --key, or one of --uniform, --zipf, --log-normal and --hot-key.');
  }
  if (flags.hotKey === undefined) refuse(flags, ['moves'], 'needs --hot-key');
  if (paths.length === 0) {
    refuse(flags, ['key', 'format', 'read'], 'is for a file');
    if (flags.logNormal) refuse(flags, ['keys'], 'does not go with --log-normal');
    return { ...distributions[0], records: flags.records, seed: flags.seed };
  }
  refuse(flags, ['keys', 'records', 'seed'], 'is for generated keys, not for a file');
  const { key, format, read } = flags;
  return { paths, key: key?.length === 1 ? key[0] : key, format, read: read?.value as object | undefined };
}
