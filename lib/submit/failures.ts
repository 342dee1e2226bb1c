import { failureIn } from '../cluster/reports.js';
import { type ErrorDescription, JobError, toJobError } from '../support/errors.js';
import { rootCause } from './rest.js';
import { namesShippedPath, withCallersPaths } from './shipped-paths.js';

const NOT_SHIPPED =
  'On a cluster, the only files beside a module are those that it imports and those that the option files (--ship) names.';

/** Failures of Flink's own that a user can do something about. */
const EXPLANATIONS: readonly [RegExp, string][] = [
  [
    /Cannot map checkpoint\/savepoint state for operator/,
    'The saved state has a chain of operators that this job lacks. Chains change when an operator is removed, or the ' +
      'parallelism goes from one to more or back. allowNonRestoredState drops the state of that chain.',
  ],
  [/Cannot find (?:checkpoint or savepoint|meta data) file/, 'The cluster finds no saved state there.'],
  [/NoResourceAvailableException/, 'The cluster had too few free slots for too long.'],
  [/Checkpoint expired before completing/, 'A checkpoint took longer than checkpoint.timeoutMs.'],
  [/Failed to create directory for|Mkdirs failed/, 'Every machine must be able to write the folder for saved state.'],
];

function onCaller({ name, message, stack, fields, cause }: ErrorDescription): ErrorDescription {
  const isMissing = namesShippedPath(message) && /ENOENT|MODULE_NOT_FOUND/.test(String(fields.code));
  const mapped = Object.entries(fields).map(([field, value]) => [
    field,
    typeof value === 'string' ? withCallersPaths(value) : value,
  ]);
  return {
    name,
    message: withCallersPaths(isMissing ? `${message}\n${NOT_SHIPPED}` : message),
    stack: stack && withCallersPaths(stack),
    fields: Object.fromEntries(mapped),
    cause: cause && onCaller(cause),
  };
}

/** What a Java stack trace has to say to the job's author. */
export function toFailure(stackTrace: string): JobError {
  const failure = failureIn(stackTrace);
  if (failure) return toJobError({ ...failure, error: onCaller(failure.error) });
  const explanation = EXPLANATIONS.find(([sign]) => sign.test(stackTrace))?.[1];
  const message = [explanation, `Flink says: ${rootCause(stackTrace)}`].filter(Boolean).join(' ');
  return new JobError(Object.assign(new Error(message), { code: 'MILLRACE_FLINK_FAILURE', stack: stackTrace }));
}
