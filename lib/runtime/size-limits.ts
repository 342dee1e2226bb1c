import type { Sender } from '../channel/channel.js';
import { type Frame, FrameKind } from '../codec/frame.js';
import type { ClassRegistry } from '../record/classes.js';
import { createScale } from '../record/data.js';

const MIB = 2 ** 20;
/** Half the longest string that V8 can make, which decoding a text may have to. */
const LARGEST_RECORD = 256 * MIB;

function requireSmallRecords(frame: Frame, classes: ClassRegistry): void {
  const weigh = createScale(classes);
  for (const bytes of frame.kind === FrameKind.Batch ? Array.from(frame.values, weigh) : []) {
    if (bytes <= LARGEST_RECORD) continue;
    throw new RangeError(
      `A record may be at most ${LARGEST_RECORD / MIB} MiB, but one is about ${Math.ceil(bytes / MIB)} MiB. ` +
        'Emit it in parts, or emit the name of a file that holds it.',
    );
  }
}

/** Sends, and gives the frame's rough size. Records are weighed one by one only when the whole frame is too heavy. */
export function sendWithinLimits(sender: Sender, frame: Frame, classes: ClassRegistry): number {
  let bytes: number;
  try {
    bytes = sender.send(frame);
  } catch (cause) {
    const { message } = cause as Error;
    if (/Maximum call stack/.test(message)) throw new RangeError('A record nests too deep to be sent.', { cause });
    if (!/maximum buffer size/.test(message)) throw cause;
    requireSmallRecords(frame, classes);
    throw new RangeError('A batch of records may be at most 2 GiB. Run the job with a smaller batchSize.', { cause });
  }
  if (bytes > LARGEST_RECORD) requireSmallRecords(frame, classes);
  return bytes;
}
