import { defineJob } from 'millrace';
import { builders, familyOf } from '../flink/cases.jobs.js';
import { gatedSources } from './gates.js';

export const gatedCase = defineJob(import.meta.url, (env, spec) =>
  builders[familyOf(spec)]({ fromCollection: gatedSources(env, spec.upTo) }, spec),
);
