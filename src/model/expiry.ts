import { FilewardenError } from '../errors.js';

export type Expiry = Date | string | null | undefined;

/** The moment at which a new grant, link or token ends, or null if it does not. */
export function futureExpiry(expiry: Expiry): Date | null {
  if (expiry === null || expiry === undefined) return null;
  const moment = new Date(expiry);
  if (!(moment.getUTCFullYear() <= 9999)) {
    throw new FilewardenError('invalid', 'The expiry must be a time such as 2030-01-31T17:00:00Z.');
  }
  if (moment.getTime() <= Date.now()) {
    throw new FilewardenError('invalid', `The expiry ${moment.toISOString()} is in the past.`);
  }
  return moment;
}
