import type { Query } from '../../api/request.js';
import type { Place } from '../../state/location.js';

/** What the API is asked for, given a view's URL. Names are in natural order, so that 2 comes before 10. */
export function orderIn({ sort = 'name', order }: Place['query']): Query {
  return { sort: sort === 'name' ? 'natural' : sort, order };
}

/** What a view hands on to those that are opened from it. */
export function handedOn({ sort, order }: Place['query']): Query {
  return { sort, order };
}
