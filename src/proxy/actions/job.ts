import type { Permit } from '../../access/permit.js';
import type { Visit } from '../../http/visit.js';
import type { Match } from '../route-table.js';

/** A request that has been authorized, and is now to be carried out. */
export interface Job {
  visit: Visit;
  match: Pick<Match, 'route' | 'parameters' | 'query'>;
  permit: Permit;
}
