import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { strFromU8, unzipSync } from 'fflate';
import { mark } from '../../dist/lib/cluster/reports.js';

/** Writes what Flink leaves of a checkpoint or savepoint, and returns its folder. */
export function writeSaved(...path) {
  mkdirSync(join(...path), { recursive: true });
  writeFileSync(join(...path, '_metadata'), '');
  return join(...path);
}

/**
 * The part of Flink's REST API that Millrace uses. It runs nothing: a job has the state `startsAs` until a test sets
 * another. `intercept(request)` may give `[status, body]` in place of the answer, or a promise that never settles.
 */
export class MockFlink {
  version = '2.3.0';
  uploads = true;
  slots = { 'slots-total': 64, 'slots-available': 64 };
  settings = [];
  startsAs = { state: 'FINISHED' };
  intercept = () => undefined;
  jars = new Map();
  /** Each has its `id`, `state`, `plan`, `bundle`, the `request` that ran it, and the stack traces of its `failures`. */
  jobs = [];

  static async start(t, settings) {
    const flink = Object.assign(new MockFlink(), settings);
    flink.server = createServer(async (request, response) => {
      const body = await buffer(request);
      const [status, answer] = (await flink.intercept(request)) ?? flink.answer(request, body);
      response.writeHead(status).end(typeof answer === 'string' ? answer : JSON.stringify(answer));
    });
    await once(flink.server.listen(0, '127.0.0.1'), 'listening');
    flink.url = `http://127.0.0.1:${flink.server.address().port}`;
    t.teardown(() => flink.close());
    return flink;
  }

  close() {
    this.server.close().closeAllConnections();
  }

  answer({ method, url }, body) {
    const [, area, id, ...rest] = url.split(/[/?]/);
    if (area === 'config') return [200, { 'flink-version': this.version, features: { 'web-submit': this.uploads } }];
    if (area === 'overview') return [200, this.slots];
    if (area === 'jobmanager') return [200, this.settings];
    if (area === 'jars') return [200, this.aboutJar(method, id, body)];
    const job = this.jobs.find((known) => known.id === id && !known.forgotten);
    if (!job) return [500, { errors: ['Internal server error.', `a.FlinkJobNotFoundException: Could not find ${id}`] }];
    return [200, this.aboutJob(job, method, rest[0], body)];
  }

  aboutJar(method, id, body) {
    if (id === 'upload') {
      const name = `${this.jobs.length}-${this.jars.size}_job.jar`;
      this.jars.set(name, unzipSync(body.subarray(body.indexOf('\r\n\r\n') + 4, body.lastIndexOf('\r\n--'))));
      return { filename: `/uploads/${name}` };
    }
    if (method === 'DELETE') return { deleted: this.jars.delete(id) };
    const { 'plan.json': plan, 'bundle.zip': bundle } = this.jars.get(id);
    const request = JSON.parse(body);
    const contents = { plan: JSON.parse(strFromU8(plan)), bundle };
    this.jobs.push({ id: request.jobId, request, ...contents, failures: [], refusals: [], ...this.startsAs });
    return { jobid: request.jobId };
  }

  aboutJob(job, method, topic, body) {
    const report = { rows: [], row: 0, attempt: 0, finished: !job.stoppedAt, notices: [], noticeCount: 0 };
    const reports = mark('report', { ...report, ...job.report });
    if (method === 'PATCH') job.state = 'CANCELED';
    if (topic === 'accumulators') return { 'user-task-accumulators': [{ value: reports }] };
    if (topic === 'coordinators') return { serializedCoordinationResult: Buffer.from(reports).toString('base64') };
    if (topic === 'config') {
      const parameters = JSON.parse(job.plan.flink['pipeline.global-job-parameters'] ?? '{}');
      return { 'execution-config': { 'user-config': parameters } };
    }
    if (topic === 'exceptions') {
      const entries = job.failures.map((stacktrace, index) => ({ stacktrace, timestamp: index + 1 }));
      return { exceptionHistory: { entries: entries.reverse() } };
    }
    if (topic === 'checkpoints') {
      const savepoint = job.stoppedAt && {
        id: 9,
        checkpoint_type: 'SYNC_SAVEPOINT',
        external_path: `file:${job.stoppedAt}`,
      };
      return { latest: { completed: job.checkpoint ? { id: job.checkpoint } : null, savepoint: savepoint ?? null } };
    }
    if (method === 'POST') job.operation = this.save(job, topic === 'stop', JSON.parse(body));
    return { state: job.state, status: topic === 'status' ? job.state : { id: 'COMPLETED' }, operation: job.operation };
  }

  save(job, stop, request) {
    const folder = request.targetDirectory ?? request['target-directory'];
    const refusal = job.refusals.shift();
    if (refusal) return { 'failure-cause': { 'stack-trace': refusal } };
    const path = writeSaved(
      folder.replace('file://', ''),
      `savepoint-${job.id.slice(0, 6)}-${request.triggerId.slice(0, 12)}`,
    );
    if (stop) Object.assign(job, { state: 'FINISHED', stoppedAt: path });
    return { location: `file:${path}` };
  }
}
