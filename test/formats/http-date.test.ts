import { afterAll, describe, expect, it, vi } from 'vitest';
import { parseHttpDate } from '../../src/model/http-date.js';

afterAll(() => void vi.unstubAllEnvs());

describe.each(['UTC', 'America/Los_Angeles', 'Asia/Kolkata'])('an HTTP date, read in the zone %s', (zone) => {
  it.each([
    'Sun, 06 Nov 1994 08:49:37 GMT',
    'Sunday, 06-Nov-94 08:49:37 GMT',
    'Sun Nov  6 08:49:37 1994',
    'Sun Nov 06 08:49:37 1994',
    'Sun, 6 Nov 1994 08:49:37 UTC',
    'Sun, 06 Nov 1994 08:49:37 -0000',
    'Sun, 06 Nov 1994 14:19:37 +0530',
    'Sat, 05 Nov 1994 23:49:37 -0900',
  ])('is the same moment as %j', (text) => {
    vi.stubEnv('TZ', zone);
    expect(parseHttpDate(text)).toBe(Date.UTC(1994, 10, 6, 8, 49, 37));
  });
});

it('reads a year of two digits as at most fifty years ahead', () => {
  const now = new Date().getUTCFullYear();
  const read = (year: number): number =>
    new Date(parseHttpDate(`Monday, 01-Jan-${String(year).slice(2)} 00:00:00 GMT`)).getUTCFullYear();
  expect([read(now), read(now + 50), read(now + 51)]).toEqual([now, now + 50, now - 49]);
});

it.each([
  undefined,
  '',
  '0',
  'version 1',
  '1994-11-06',
  'Sun, 06 Nov 1994 08:49:37',
  'Wed, 30 Feb 1994 08:49:37 GMT',
  'Sun, 00 Nov 1994 08:49:37 GMT',
  'Sun, 06 Nov 1994 24:00:00 GMT',
  'Sun, 06 Nov 1994 08:49:37 GMT, Mon, 07 Nov 1994 08:49:37 GMT',
])('finds no HTTP date in %j', (text) => {
  expect(parseHttpDate(text)).toBeNaN();
});
