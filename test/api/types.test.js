import test from 'ava';
import { runNode } from '../support/index.js';

test('results are inferred, and wrong fields do not compile', async (t) => {
  const { code, stdout } = await runNode(['node_modules/typescript/bin/tsc', '--project', 'test/api/types']);
  t.deepEqual({ code, stdout }, { code: 0, stdout: '' });
});
