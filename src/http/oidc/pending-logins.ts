// A login that has gone to the provider waits in a signed cookie, so a stranger can make the gateway store nothing.
// Each has its own, since a browser that reopens its tabs starts several at once.
import { parse } from 'cookie';
import type { CookieOptions } from 'express';
import { z } from 'zod';
import { FilewardenError } from '../../errors.js';
import type { SignedCookies } from '../cookies.js';
import type { Visit } from '../visit.js';

const PREFIX = 'filewarden.oidc.';
const LIFETIME_MS = 15 * 60_000;
/** Browsers drop a cookie of 4 KiB, and nginx refuses 8 KiB of them. */
const LONGEST_NEXT = 2000;
const MOST_BYTES = 3500;

const pendingLogin = z.object({
  /** What the strategy keeps between its two steps. */
  checks: z.object({ state: z.string(), nonce: z.string(), code_verifier: z.string() }),
  next: z.string(),
  /** The id of the session whose account is to be tied. */
  tieTo: z.string().optional(),
  until: z.number(),
});
export type PendingLogin = z.infer<typeof pendingLogin>;

export function keepPending(cookies: SignedCookies, visit: Visit, login: Omit<PendingLogin, 'until'>): void {
  let bytes = 0;
  // Browsers send the oldest first.
  for (const [name, value = ''] of pendingCookies(visit).toReversed()) {
    bytes += name.length + value.length;
    if (bytes > MOST_BYTES) visit.res.clearCookie(name, scopeOf(visit));
  }
  const next = JSON.stringify(login.next).length > LONGEST_NEXT ? `${visit.base}/-/` : login.next;
  const text = JSON.stringify({ ...login, next, until: Date.now() + LIFETIME_MS });
  cookies.write(visit, cookieFor(login.checks.state), Buffer.from(text).toString('base64url'), {
    ...scopeOf(visit),
    maxAge: LIFETIME_MS,
  });
}

export function takePending(cookies: SignedCookies, visit: Visit): PendingLogin {
  const { state } = visit.req.query;
  const signed = typeof state === 'string' ? cookies.read(visit.req, cookieFor(state)) : undefined;
  const login = signed === undefined ? undefined : readPending(signed);
  if (!login || login.checks.state !== state || !(Date.now() < login.until)) {
    throw new FilewardenError(
      'invalid',
      "The answer's state fits no login that this browser has begun. It may have been used already or taken too long, or cookies may be blocked.",
    );
  }
  visit.res.clearCookie(cookieFor(state), scopeOf(visit));
  return login;
}

/** The same secret signs other cookies, and a client can put one of those in this place. */
function readPending(signed: string): PendingLogin | undefined {
  try {
    return pendingLogin.parse(JSON.parse(Buffer.from(signed, 'base64url').toString()));
  } catch {
    return undefined;
  }
}

function pendingCookies({ req }: Visit): [string, string | undefined][] {
  const all = Object.entries(parse(req.headers.cookie ?? '', { decode: (value) => value }));
  return all.filter(([name]) => name.startsWith(PREFIX) && /^[\w.-]+$/.test(name));
}

function cookieFor(state: string): string {
  return PREFIX + state.slice(0, 12);
}

function scopeOf({ base }: Visit): CookieOptions {
  return { path: `${base}/-/login/oidc` };
}
