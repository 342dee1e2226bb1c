import { fileURLToPath } from 'node:url';

export const FIXTURE = fileURLToPath(new URL('fixture', import.meta.url));
/** How many events and rules the saved job had read. */
export const FIXTURE_CUT = [14, 2];
