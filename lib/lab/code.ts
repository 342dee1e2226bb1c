import type { Custom } from './custom.js';
import type { FileKeys } from './keys/files.js';
import type { RoutedResult } from './report.js';
import { factoryName } from './strategies.js';
import { literal } from './wording.js';

const OWN_METHODS = ['rebalance', 'rescale', 'shuffle', 'broadcast'];
const LONGEST_POINTS = 80;

/** Split points are written out where that is short, and where their text is code. */
function rangeArgument(points: readonly unknown[]): string {
  const text = `[${points.map(literal).join(', ')}]`;
  const plain = points.flat().every((point) => typeof point !== 'object');
  return plain && text.length <= LONGEST_POINTS ? text : 'splitPoints /* of this result, in the JSON report */';
}

function expressionOf({ strategy: name, splitPoints }: RoutedResult, custom: readonly Custom[]): string {
  const own = custom.find(({ strategy }) => strategy.name === name);
  if (own) return own.exported && own.exported.name !== 'default' ? own.exported.name : 'strategy';
  return `Partitioning.${factoryName(name)}(${splitPoints ? rangeArgument(splitPoints) : ''})`;
}

/** The call that makes a job partition as that result did. */
export function codeFor(result: RoutedResult, key: FileKeys['key'], custom: readonly Custom[]): string {
  if (OWN_METHODS.includes(result.strategy)) return `.${result.strategy}()`;
  if (result.keys === 'ignored') return `.partitionBy(${expressionOf(result, custom)})`;
  const selector =
    key === undefined ? 'key' : typeof key === 'object' ? `[${key.map(literal).join(', ')}]` : literal(key);
  if (result.strategy === 'hash') return `.keyBy(${selector})`;
  return `.keyBy(${selector}, { strategy: ${expressionOf(result, custom)} })`;
}
