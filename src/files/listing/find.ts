import type { Bindings, Sql } from '../../db/database.js';
import { steeredRows } from '../../db/steering.js';
import type { Listing, Position } from './listing.js';
import { bindPosition } from './order.js';
import { type Candidate, listingQuery } from './query.js';
import { survey } from './survey.js';

const LARGEST_BATCH = 5000;

/** The next `count` rows that the caller may see, or all that are left. */
export async function findShown(
  database: Sql,
  listing: Listing,
  bindings: Bindings,
  { after, count }: { after: Position | undefined; count: number },
): Promise<Candidate[]> {
  const { sets, method } = await survey(database, listing, bindings, after);
  const shown: Candidate[] = [];
  // A candidate is refused only if rights have changed since the survey, so one batch is the rule.
  for (let [batch, from] = [count, after]; shown.length < count; batch = Math.min(batch * 4, LARGEST_BATCH)) {
    const found = await steeredRows<Candidate>(database, listingQuery(listing, method, from), {
      ...bindings,
      ...sets,
      ...bindPosition(from),
      batch,
    });
    shown.push(...found.filter((candidate) => candidate.shown));
    if (found.length < batch) break;
    from = found.at(-1)?.position;
  }
  return shown;
}
