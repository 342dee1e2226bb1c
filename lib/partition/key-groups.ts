import xxhash, { type XXHashAPI } from 'xxhash-wasm';
import { canonical, type KeyId } from '../record/key.js';

/** Keys hash to a fixed number of groups, and each subtask owns a range of them. Checkpoints rely on both. */
export const KEY_GROUPS = 32_768;

let h32: XXHashAPI['h32'];
let loading: Promise<void> | undefined;

/** Must have resolved, once a thread, before a key is hashed. */
export function loadHasher(): Promise<void> {
  return (loading ??= xxhash().then((api) => void (h32 = api.h32)));
}

const STRING_SEED = 0;
const OTHER_SEED = 1;

export function hashKey(id: KeyId): number {
  return typeof id === 'string' ? h32(id, STRING_SEED) : h32(canonical(id), OTHER_SEED);
}

export function ownerOfHash(hash: number, subtasks: number): number {
  return Math.floor(((hash % KEY_GROUPS) * subtasks) / KEY_GROUPS);
}

/** The first and last group that a subtask owns. */
export function keyGroupRange(subtask: number, subtasks: number): [first: number, last: number] {
  return [Math.ceil((subtask * KEY_GROUPS) / subtasks), Math.ceil(((subtask + 1) * KEY_GROUPS) / subtasks) - 1];
}
