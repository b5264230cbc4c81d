import type { Call, Reply } from './connection.js';
import type { Observations } from './observations.js';

/** As much of the client as it takes to look at a server. */
export interface Questioner {
  readonly observed: Observations;
  request(method: string, path: string, call?: Call): Promise<Reply>;
  urlFor(path: string): URL;
}
