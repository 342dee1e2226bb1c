import { tempFolder } from '../../support/index.js';

/** Drives the subtasks of one operator by hand, so that a test can stop, snapshot and restore between any two calls. */
export async function attempt(definition, parallelism, saved, now = Date.now, cluster = undefined) {
  const cleanups = [];
  const end = () => Promise.all(cleanups.splice(0).map((cleanup) => cleanup()));
  let prepared;
  try {
    const onEnd = (cleanup) => cleanups.push(cleanup);
    prepared = await definition.prepare?.({
      parallelism,
      restored: saved,
      resuming: saved !== undefined,
      onEnd,
      cluster,
    });
  } catch (error) {
    await end();
    throw error;
  }
  const subtasks = Array.from({ length: parallelism }, (_, subtaskIndex) => {
    const subtask = { records: [], side: [], signals: [], notices: [], done: false };
    subtask.counters = { skippedRecords: 0, workDone: 0, workTotal: 0 };
    subtask.operator = definition.create({
      subtaskIndex,
      parallelism,
      counters: subtask.counters,
      prepared: structuredClone(prepared),
      restored: saved && { keyed: [], subtasks: saved },
      now,
      notice: (notice) => subtask.notices.push(notice),
      out: {
        emit: (record) => subtask.records.push(record),
        signal: (signal) => subtask.signals.push([signal, subtask.records.length]),
        side: () => (record) => subtask.side.push(record),
      },
    });
    return subtask;
  });
  for (const { operator } of subtasks) await operator.open?.();
  const read = async (subtask, limit) => {
    if (!subtask.done) subtask.done = (await subtask.operator.read(limit)) === 'done';
  };
  return {
    subtasks,
    read,
    end,
    async readAll(limit = 1000) {
      for (const subtask of subtasks) while (!subtask.done) await read(subtask, limit);
      return subtasks.flatMap(({ records }) => records);
    },
    async all(method, ...args) {
      const results = [];
      for (const { operator } of subtasks) results.push(await operator[method](...args));
      return results;
    },
    async snapshot(id) {
      return structuredClone((await this.all('snapshot', id)).map(({ own }) => own));
    },
    async succeed() {
      await this.all('finish');
      await this.all('commit', Infinity);
      await this.close();
    },
    async close() {
      await this.all('close', { outcome: 'failed', lastRestorable: Number.MAX_SAFE_INTEGER });
      await end();
    },
  };
}

/** All records of a source, in the order of its subtasks. */
export async function readAll(definition, parallelism = 1) {
  const run = await attempt(definition, parallelism);
  try {
    return await run.readAll();
  } finally {
    await run.close();
  }
}

/** What a source gives at this parallelism: its records, its bad ones, the count of those skipped, and its warnings. */
export async function outcomeOf(definition, parallelism = 1) {
  const run = await attempt(definition, parallelism);
  try {
    const records = await run.readAll();
    const notices = run.subtasks.flatMap(({ notices }) => notices);
    return {
      records,
      bad: run.subtasks.flatMap(({ side }) => side),
      skipped: run.subtasks.reduce((sum, { counters }) => sum + counters.skippedRecords, 0),
      warnings: [...new Set(notices.map(({ code }) => code.replace('MILLRACE_', '')))],
    };
  } finally {
    await run.close();
  }
}

/** Deals the records out to the subtasks of a sink, and gives the new folder that it wrote. */
export async function writeAll(sink, records, options, parallelism = 1) {
  const folder = tempFolder();
  const run = await attempt(sink(folder, options), parallelism);
  records.forEach((record, index) => run.subtasks[index % parallelism].operator.inputs[0](record));
  await run.succeed();
  return folder;
}
