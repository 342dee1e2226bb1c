const WORD_BITS = 32;

/**
 * Counts the pairs of a key and a worker that has seen it. A key gets a bit for each worker, or a list of its workers
 * if that is shorter, so that many rare keys on many workers take no more than a word for each record.
 */
export class StateCopies {
  total = 0;
  private readonly wordsForBits: number;
  private readonly starts: Uint32Array;
  private readonly words: Int32Array;

  /** `counts` are the records of each key. */
  constructor(counts: Uint32Array, workers: number) {
    this.wordsForBits = Math.ceil(workers / WORD_BITS);
    this.starts = new Uint32Array(counts.length + 1);
    counts.forEach((count, key) => (this.starts[key + 1] = this.starts[key] + Math.min(count, this.wordsForBits)));
    this.words = new Int32Array(this.starts[counts.length]);
  }

  add(key: number, worker: number): void {
    const { words } = this;
    let at = this.starts[key];
    if (this.starts[key + 1] - at === this.wordsForBits) {
      at += worker >>> 5;
      const bit = 1 << (worker & 31);
      if ((words[at] & bit) !== 0) return;
      words[at] |= bit;
    } else {
      // A list counts workers from 1, and 0 ends it.
      for (; words[at] !== 0; at++) if (words[at] === worker + 1) return;
      words[at] = worker + 1;
    }
    this.total++;
  }
}
