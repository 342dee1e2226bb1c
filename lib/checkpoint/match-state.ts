import type { Layout } from '../plan/layout.js';
import type { MatchedOperator, SavedJob, SavedOperator } from './saved-state.js';

const UID = 'uid:';

function mismatch({ stateId, name, stateLayout }: SavedOperator, ownersLayout: string | undefined): string {
  const hasUid = stateId.startsWith(UID);
  const state = `state of '${name}' (${hasUid ? `uid '${stateId.slice(UID.length)}'` : 'no uid'})`;
  if (ownersLayout !== undefined)
    return `${state}, which is ${stateLayout}, but that operator now keeps ${ownersLayout}`;
  if (hasUid) return `${state}, but no operator of this job has that uid`;
  return `${state}, but no operator of this job matches it. Give stateful operators a uid before saving, so that the job can change`;
}

/** Gives each operator of the layout its saved state, by vertex id. Throws rather than drop any that matters. */
export function matchState(
  saved: SavedJob,
  { operators, tasks }: Layout,
  mode: SavedJob['mode'],
  source: string,
): Map<number, MatchedOperator> {
  // A batch job holds back results that a streaming job takes to have been emitted, and the other way round.
  if (saved.mode !== mode)
    throw new Error(`${source} was saved in ${saved.mode} mode, and cannot go on in ${mode} mode.`);
  const matched: [number, SavedOperator][] = [];
  for (const state of saved.operators) {
    const owner = operators.findIndex(({ stateId }) => stateId === state.stateId);
    const ownersLayout = operators[owner]?.stateLayout;
    if (ownersLayout === state.stateLayout) matched.push([owner, state]);
    else if (!state.stateIsOptional) throw new Error(`${source} holds ${mismatch(state, ownersLayout)}.`);
  }
  const rescaled = matched.some(
    ([owner, { subtasks }]) => subtasks.length !== tasks[operators[owner].task].parallelism,
  );
  return new Map(matched.map(([owner, state]) => [owner, { ...state, rescaled }]));
}
