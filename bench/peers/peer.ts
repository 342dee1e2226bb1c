import type { Contender } from '../harness/contender.js';
import type { Workload } from '../workloads/workload.js';

/** A peer's entries for a workload: none if it cannot express it. */
export type Peer = (workload: Workload, scale: number, parallelism: number) => Contender[];
