// One file at a time: they share the cluster's slots, and some count the Node children of its TaskManagers.
export default { files: ['test/cluster/live/*.js'], workerThreads: false, concurrency: 1, timeout: '10m' };
