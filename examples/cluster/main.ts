// Starts a Flink cluster on this machine to try `--flink` on, until Ctrl-C: npm run example:cluster -- [SLOTS_EACH]
import { LocalFlink } from './local-flink.js';

const [slots = '4'] = process.argv.slice(2);
if (!/^[1-9]\d*$/.test(slots)) {
  console.error('Usage: npm run example:cluster -- [SLOTS_OF_EACH_TASKMANAGER]');
  process.exit(2);
}
const { url, folder } = await LocalFlink.start({ slots: Number(slots) });
console.log(`Flink is at ${url}, with two TaskManagers of ${slots} slots. Its logs are in ${folder}. Ctrl-C stops it.`);
