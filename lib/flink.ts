export { flinkCluster, type FlinkCluster, type FlinkClusterOptions } from './submit/cluster.js';

export type { SubmittedJob } from './submit/submitted-job.js';
