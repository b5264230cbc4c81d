import type { Bindings, Sql } from '../../db/database.js';
import { steeredRows } from '../../db/steering.js';
import type { Listing, Position, Span } from './listing.js';
import { bindSpan } from './order.js';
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
  const { sets, method, until } = await survey(database, listing, bindings, { after, count });
  const shown: Candidate[] = [];
  let span: Span = { after, until };
  // One batch is the rule. More are needed if the sample misled, or if rights have changed since the survey.
  for (let batch = count; shown.length < count; batch = Math.min(batch * 4, LARGEST_BATCH)) {
    const found = await steeredRows<Candidate>(database, listingQuery(listing, method, span), {
      ...bindings,
      ...sets,
      ...bindSpan(span),
      batch,
    });
    shown.push(...found.filter((candidate) => candidate.shown));
    if (found.length < batch && !span.until) break;
    span = { after: found.at(-1)?.position ?? span.after };
  }
  return shown;
}
