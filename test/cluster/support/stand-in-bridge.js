// What Flink and the bridge are to the children, in one process: narrow channels, aligned barriers, and the hub.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { serialize } from 'node:v8';
import { sourceOfJob } from '../../../dist/lib/api/job.js';
import { CHILD_FILE, describeChains, PROTOCOL } from '../../../dist/lib/cluster/contract.js';
import { bodyOf, headOf, MessageReader, numberOf, Type, weightOf } from '../../../dist/lib/cluster/messages.js';
import { failureIn, reportsIn, resultsIn } from '../../../dist/lib/cluster/reports.js';
import * as modules from '../../../dist/lib/index.js';
import { toSettings } from '../../../dist/lib/launch/options.js';
import { keyGroupRange } from '../../../dist/lib/partition/key-groups.js';
import { layOut } from '../../../dist/lib/plan/layout.js';
import { resolveTopology } from '../../../dist/lib/plan/topology.js';
import { toJobError } from '../../../dist/lib/support/errors.js';
import { deferred } from '../../../dist/lib/support/promises.js';
import { projectRoot, range, tempFolder } from '../../support/index.js';
import { defineJobs } from '../child.jobs.js';

const FRAMES_A_CHANNEL = 2;
/** Built from the modules one by one, as is all else here. The children build them from the package. */
const jobs = defineJobs(modules);

class Task {
  /** By the sender's row: frames, and the numbers of checkpoints. */
  channels = new Map();
  /** What the child has said and this task has yet to act on. */
  received = [];
  untaken = 0;
  emitted = 0;
  state = 'starting';

  constructor(flink, chainId, index) {
    const chain = flink.chains[chainId];
    Object.assign(this, { flink, chain, chainId, index, row: chain.firstRow + index });
    const senders = chain.inputs.flatMap((id) => range(flink.chains[id].parallelism).map((at) => flink.rowOf(id, at)));
    for (const sender of senders.length > 0 ? senders : ['control']) this.channels.set(sender, []);
    const stdio = ['ignore', 'ignore', 'ignore', 'pipe', 'pipe'];
    this.process = spawn(process.execPath, [join(projectRoot, CHILD_FILE), chainId, index], { stdio, env: {} });
    this.exited = once(this.process, 'close');
    const reader = new MessageReader((message) => this.receive(message));
    this.process.stdio[3].on('error', () => undefined);
    this.process.stdio[4].on('data', (bytes) => reader.take(bytes));
  }

  send(type, numbers = [], body = Buffer.alloc(0)) {
    this.process.stdio[3].write(Buffer.concat([headOf(type, numbers, body.length), body]));
  }

  forward(message) {
    this.send(message[0], [], bodyOf(message, 0));
  }

  restore(saved) {
    const subtasks = saved?.get(this.chain.uid) ?? [];
    if (this.index === 0) for (const { own } of subtasks) if (own.length > 1) this.forward(own);
    const [first, last] = keyGroupRange(this.index, this.chain.parallelism);
    const pieces = subtasks.flatMap(({ pieces }) => pieces);
    for (const piece of pieces.filter((one) => numberOf(one, 1) >= first && numberOf(one, 0) <= last)) {
      this.flink.restoredBytes += piece.length;
      this.untaken += weightOf(piece.length);
      this.forward(piece);
    }
    this.send(Type.Ready);
  }

  receive(message) {
    const { flink } = this;
    if (message[0] === Type.Note) {
      if (this.row === 0 && flink.lost && flink.heardLeader) return flink.lost.resolve();
      flink.heardLeader ||= this.row === 0;
      for (const at of range(numberOf(message, 0))) flink.tasks[numberOf(message, 1 + at)].forward(message);
    } else if (message[0] === Type.Hold) {
      flink.holding = true;
      this.send(Type.Hold, [flink.checkpointId]);
    } else if (message[0] === Type.Failed) {
      const error = toJobError(failureIn(bodyOf(message, 1).toString()));
      flink.ending.reject(Object.assign(error, { restarts: numberOf(message, 0) === 1 }));
    } else if (message[0] === Type.Report) {
      [this.report] = reportsIn(bodyOf(message, 0).toString());
    } else {
      this.received.push(message);
    }
    while (flink.tasks.filter((task) => task.step()).length > 0);
  }

  /** A full channel stops the whole task, as it does in Flink. */
  step() {
    const [message] = this.received;
    if (message === undefined) return this.state === 'running' && this.takeInput();
    if (message[0] === Type.Frame) {
      const channel = this.flink.tasks[this.flink.rowOf(numberOf(message, 0), numberOf(message, 1))].channels;
      if (channel.get(this.row).length >= FRAMES_A_CHANNEL) return false;
      channel.get(this.row).push(message);
      if ((this.emitted += weightOf(message.length)) >= this.window / 2) {
        this.send(Type.Taken, [this.emitted]);
        this.emitted = 0;
      }
    } else {
      this.handle(message);
    }
    return this.received.shift();
  }

  takeInput() {
    const channels = [...this.channels.values()];
    const open = channels.findLast(([next]) => Buffer.isBuffer(next));
    if (open !== undefined && this.untaken < this.window) {
      this.untaken += weightOf(open[0].length);
      this.forward(open.shift());
      return true;
    }
    if (!channels.every(([next]) => typeof next === 'number')) return false;
    [this.barrier] = channels.map((channel) => channel.shift());
    this.state = 'at barrier';
    this.send(Type.Barrier, [this.barrier, Number(this.flink.underway.get(this.barrier).outcome === Type.Stopped)]);
    return true;
  }

  handle(message) {
    const { flink } = this;
    const [type] = message;
    if (type === Type.Hello) this.window = numberOf(message, 1);
    else if (type === Type.Ready) this.state = 'running';
    else if (type === Type.Taken) this.untaken -= numberOf(message, 0);
    else if (type === Type.Piece) this.pieces.push(message);
    else if (type === Type.Done) this.done = true;
    else if (type === Type.Closed) [this.lastReport] = reportsIn(bodyOf(message, 0).toString());
    else if (type === Type.Barrier) {
      this.pieces = [];
      if (!flink.underway.get(this.barrier).abandoned)
        for (const { channels } of flink.tasks) channels.get(this.row)?.push(this.barrier);
    } else if (type === Type.Own) {
      this.state = 'running';
      flink.acknowledge(this, { own: message, pieces: this.pieces });
    } else throw new Error(`A message of type ${type} came out of turn.`);
    flink.review();
  }
}

export class StandInFlink {
  ending = deferred();
  /** The state of the first checkpoint after all have finished. */
  last = deferred();
  checkpointId = 0;
  restoredBytes = 0;
  /** By id. */
  underway = new Map();
  /** Set it, and the hub takes the leader's first note and no more, which it then resolves. */
  lost;
  /** Picks the tasks that hear of the last checkpoint, given the one that took its part last. */
  hearers = (task) => [task];

  constructor(name, params, { checkpoints = true, saved, attempt = 0, droppedChains = [], ...options } = {}) {
    const { engine, spill } = toSettings(options);
    const topology = resolveTopology(sourceOfJob.get(jobs[name]).buildGraph({ params, returnsResults: true }), engine);
    const layout = layOut(topology, true);
    Object.assign(this, { checkpoints, layout, classes: topology.classes, chains: describeChains(layout) });
    const job = {
      module: 'test/cluster/child.jobs.js',
      index: Object.keys(jobs).indexOf(name),
      params: serialize(params).toString('base64'),
      returnsResults: true,
      options: engine,
      checkpointIntervalMs: checkpoints ? 1000 : undefined,
      ...{ layout, spill, cwd: projectRoot, argv: [] },
    };
    const plan = join(tempFolder(), 'plan.json');
    writeFileSync(plan, JSON.stringify({ job, restartsAfterErrors: true }));
    this.tasks = this.chains.flatMap(({ parallelism }, id) => range(parallelism).map((at) => new Task(this, id, at)));
    for (const task of this.tasks) {
      const hello = { protocol: PROTOCOL, jobId: 'f00d', attempt, plan, code: projectRoot, scratch: tempFolder() };
      task.send(Type.Hello, [], Buffer.from(JSON.stringify({ ...hello, droppedChains })));
      task.restore(saved);
    }
    this.result = this.ending.promise.finally(() => this.cancel());
  }

  get running() {
    return this.tasks.every(({ state }) => state !== 'starting');
  }

  rowOf(chain, index) {
    return this.chains[chain].firstRow + index;
  }

  /** Gives the saved state. `outcome` is the message that tells the children that it is durable. */
  checkpoint(outcome = Type.Completed) {
    const id = ++this.checkpointId;
    this.underway.set(id, { ...deferred(), outcome, saved: new Map(), missing: this.tasks.length });
    for (const task of this.tasks) task.send(Type.Announced, [id]);
    for (const { channels } of this.tasks) channels.get('control')?.push(id);
    for (const task of this.tasks) while (task.step());
    return this.underway.get(id).promise;
  }

  /** A checkpoint that is given up after only the first subtask has got its barrier. */
  async halfCheckpoint() {
    const id = ++this.checkpointId;
    const [first, ...others] = this.tasks;
    const passed = deferred();
    this.underway.set(id, { abandoned: passed });
    for (const task of this.tasks) task.send(Type.Announced, [id]);
    first.channels.get('control').push(id);
    while (first.step());
    for (const task of others) task.send(Type.Aborted, [id]);
    await passed.promise;
  }

  stop() {
    return this.checkpoint(Type.Stopped);
  }

  /** Gives the children's exit codes. */
  async cancel() {
    for (const { process } of this.tasks) process.stdio[3].destroy();
    return (await Promise.all(this.tasks.map(({ exited }) => exited))).map(([code]) => code);
  }

  acknowledge(task, state) {
    const checkpoint = this.underway.get(task.barrier);
    const { saved, outcome, abandoned } = checkpoint;
    if (outcome !== Type.Stopped) task.send(Type.GoOn);
    if (abandoned) return abandoned.resolve();
    saved.set(task.chain.uid, [...(saved.get(task.chain.uid) ?? []), state]);
    if (--checkpoint.missing > 0) return;
    // Of the last checkpoint, it is enough that any one child hears.
    for (const other of outcome === Type.Completed ? this.tasks : this.hearers(task))
      other.send(outcome, [task.barrier]);
    checkpoint.resolve(saved);
  }

  review() {
    if (this.tasks.every(({ lastReport }) => lastReport)) {
      this.reports = this.tasks.map(({ lastReport }) => lastReport);
      this.ending.resolve(resultsIn(this.reports, this.classes).get(undefined));
    } else if (this.checkpoints && !this.ended && this.tasks.every(({ done }) => done)) {
      this.ended = true;
      setImmediate(() => this.last.resolve(this.checkpoint(Type.Succeeded)));
    }
  }
}
