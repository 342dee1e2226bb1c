import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { flinkClassPath, LocalFlink } from '../../../dist/examples/cluster/local-flink.js';
import { execute } from '../../../dist/examples/support/servers.js';
import { tempFolder } from '../../support/index.js';

const TASK = 'org/apache/flink/runtime/taskmanager/Task.class';

/** A cluster whose TaskManagers lose every notification that a checkpoint is complete. */
export async function startForgetfulFlink(options) {
  const [lib, patched] = [dirname(await flinkClassPath()), tempFolder()];
  const jars = readdirSync(lib).map((name) => join(lib, name));
  await execute('jar', ['xf', jars.find((jar) => jar.includes('flink-dist')), TASK], patched);
  // The other method has the same signature and as long a name, and does nothing that the bridge would notice.
  const bytes = readFileSync(join(patched, TASK));
  const at = bytes.indexOf('notifyCheckpointCompleteAsync');
  assert.ok(at > 0);
  bytes.write('notifyCheckpointSubsumedAsync', at);
  writeFileSync(join(patched, TASK), bytes);

  const env = { _JAVA_OPTIONS: `-verbose:class -Djava.class.path=${[patched, ...jars].join(delimiter)}` };
  const flink = await LocalFlink.start({ ...options, env });
  const isForgetful = () => flink.log(flink.taskManagers[0]).includes(`taskmanager.Task source: file:${patched}`);
  return Object.assign(flink, { isForgetful });
}
