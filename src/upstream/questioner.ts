import type { Call, Reply } from './connection.js';
import type { Observations } from './observations.js';

/** As much of the client as it takes to look at a server. */
export interface Questioner {
  readonly observed: Observations;
  request(method: string, path: string, call?: Call): Promise<Reply>;
  urlFor(path: string): URL;
}

/** For work that asks the file server about many files, one by one. */
export const QUESTIONS_AT_ONCE = 8;
