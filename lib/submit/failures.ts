import { failureIn } from '../cluster/reports.js';
import { type ErrorDescription, JobError, toJobError } from '../support/errors.js';
import { rootCause } from './rest.js';
import { namesShippedPath, withCallersPaths } from './shipped-paths.js';

const NOT_SHIPPED =
  'On a cluster, the only files beside a module are those that it imports and those that the option files (--ship) names.';

const OTHER_ENVIRONMENT =
  'On a cluster it sees only those variables of this process that the option env (--env) names.';
export const CHECKPOINT_TIMEOUT = 'MILLRACE_CHECKPOINT_TIMEOUT';

/** Failures of Flink's own that a user can do something about. */
const EXPLANATIONS: readonly [RegExp, string][] = [
  [
    /Cannot map checkpoint\/savepoint state for operator/,
    'The saved state has a chain of operators that this job lacks. Chains change when an operator is removed, or the ' +
      'parallelism goes from one to more or back. allowNonRestoredState drops the state of that chain.',
  ],
  [/Cannot find (?:checkpoint or savepoint|meta data) file/, 'The cluster finds no saved state there.'],
  [/NoResourceAvailableException/, 'The cluster had too few free slots for too long.'],
  [
    /Failed to create (?:savepoint )?directory|Mkdirs failed/,
    'Every machine must be able to write the folder for saved state.',
  ],
];

function onCaller({ name, message, stack, fields, cause }: ErrorDescription): ErrorDescription {
  const isMissing = namesShippedPath(message) && /ENOENT|MODULE_NOT_FOUND/.test(String(fields.code));
  const advice = isMissing ? NOT_SHIPPED : message.includes('gave different graphs') && OTHER_ENVIRONMENT;
  const mapped = Object.entries(fields).map(([field, value]) => [
    field,
    typeof value === 'string' ? withCallersPaths(value) : value,
  ]);
  return {
    name,
    message: withCallersPaths(advice ? `${message}\n${advice}` : message),
    stack: stack && withCallersPaths(stack),
    fields: Object.fromEntries(mapped),
    cause: cause && onCaller(cause),
  };
}

/** What a Java stack trace has to say to the job's author. */
export function toFailure(stackTrace: string): JobError {
  const failure = failureIn(stackTrace);
  if (failure) return toJobError({ ...failure, error: onCaller(failure.error) });
  const withCode = (message: string, code: string): JobError =>
    new JobError(Object.assign(new Error(message), { code, stack: stackTrace }));
  if (stackTrace.includes('Checkpoint expired before completing')) {
    return withCode('A checkpoint took longer than checkpoint.timeoutMs.', CHECKPOINT_TIMEOUT);
  }
  const explanation = EXPLANATIONS.find(([sign]) => sign.test(stackTrace))?.[1];
  const message = [explanation, `Flink says: ${rootCause(stackTrace)}`].filter(Boolean).join(' ');
  return withCode(message, 'MILLRACE_FLINK_FAILURE');
}
