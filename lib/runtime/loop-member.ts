import { LoopRound, type LoopRow } from '../channel/board.js';
import type { Chain } from './chain.js';
import type { Drain } from './drain.js';
import type { InputGate } from './input-gate.js';
import type { Outputs } from './outputs.js';

/**
 * One subtask's part in finding the end of a loop. Every frame in flight holds a token, and so does every subtask
 * with work in hand. A token is always taken before the one that caused it is given back, so the count is 0 only
 * when nothing can happen any more. The coordinator then starts the next round, with one token for each subtask.
 */
export class LoopMember {
  /** The round that this subtask has acted on. */
  private round: number = LoopRound.Running;
  private holdsToken = true;

  constructor(private readonly row: LoopRow) {}

  get ended(): boolean {
    return this.round === LoopRound.Ended;
  }

  /** Processing-time timers stop here as they do at the end of input, or one could feed back after the end. */
  get draining(): boolean {
    return this.ended || this.round >= LoopRound.FirstDrain;
  }

  sending(): void {
    this.row.tokens.add(1);
    this.row.sent.add(1);
  }

  /** Takes over the token of a frame, or of a new round. */
  received(): void {
    if (this.holdsToken) this.row.tokens.add(-1);
    this.holdsToken = true;
  }

  /** Before work that no frame has caused. */
  working(): void {
    if (!this.holdsToken) this.row.tokens.add(1);
    this.holdsToken = true;
  }

  /** With no frame to take, acts on the coordinator's rounds, or else comes to rest. Says whether it did any work. */
  follow(gate: InputGate, chain: Chain, drain: Drain, outputs: Outputs): boolean {
    if (this.enterNextRound()) {
      if (this.round === LoopRound.FinalWatermark) gate.releaseFinalWatermark();
      else if (!this.ended) drain.again();
      return true;
    }
    if (drain.advance()) return true;
    if (!gate.onlyLoopRemains || chain.pending) return false;
    const flushed = outputs.flush(true);
    this.resting();
    return flushed;
  }

  /** All that it emitted must have been sent. */
  private resting(): void {
    if (this.holdsToken) this.row.tokens.add(-1);
    this.holdsToken = false;
  }

  /** Says whether a new round has begun. */
  private enterNextRound(): boolean {
    const round = this.row.round.get();
    if (round === this.round) return false;
    this.round = round;
    this.received();
    return true;
  }
}
