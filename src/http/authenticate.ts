import type { IncomingMessage } from 'node:http';
import type { SessionData, Store } from 'express-session';
import { LRUCache } from 'lru-cache';
import { type Credentials, hasRunOut } from '../accounts/credentials.js';
import type { Settings } from '../config/settings.js';
import { hashSecret, SECRET_PREFIX } from '../db/credential-table.js';
import { FilewardenError } from '../errors.js';
import type { Caller } from '../model/actor.js';
import type { SignedCookies } from './cookies.js';
import type { Visit } from './visit.js';

interface Parts {
  settings: Settings;
  credentials: Credentials;
  sessionStore: Store;
  cookies: SignedCookies;
}

type StoredSession = SessionData & { passport?: { user?: string } };

/**
 * Finds out who is asking. Only login and logout run express-session's middleware: all other requests read
 * its store directly, which never writes a session back and never holds up the end of a response.
 */
export class Authenticator {
  readonly #parts: Parts;
  /** Arithmetic only. Whether the session still stands is asked anew on every request. */
  readonly #checkedCookies = new LRUCache<string, { sessionId: string; secretHash: string }>({
    maxSize: 4_000_000,
    sizeCalculation: (_value, header) => header.length + 200,
  });

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async authenticate(visit: Visit): Promise<Caller> {
    const token = tokenIn(visit.req);
    return (visit.caller = await (token === undefined
      ? this.#bySession(visit)
      : this.#byToken(visit, token)));
  }

  async #byToken({ address }: Visit, token: string): Promise<Caller> {
    const { credentials } = this.#parts;
    const secretHash = hashSecret('token', token);
    const credential = token.startsWith(SECRET_PREFIX.token) ? await credentials.find(secretHash) : null;
    if (!credential || hasRunOut(credential)) {
      throw new FilewardenError('unauthenticated', 'The token is unknown, revoked or expired.');
    }
    return credentials.use(credential, secretHash, address);
  }

  async #bySession({ req, address }: Visit): Promise<Caller> {
    const { credentials } = this.#parts;
    const cookie = this.#sessionCookie(req);
    if (!cookie) throw new FilewardenError('unauthenticated', 'Log in, or send a token.');

    const [stored, credential] = await Promise.all([
      this.#load(cookie.sessionId),
      credentials.find(cookie.secretHash),
    ]);
    if (!credential || hasRunOut(credential) || stored?.passport?.user !== credential.userId) {
      throw new FilewardenError('unauthenticated', 'The session has ended. Log in again.');
    }
    return credentials.use(credential, cookie.secretHash, address);
  }

  #sessionCookie(req: IncomingMessage): { sessionId: string; secretHash: string } | undefined {
    const header = req.headers.cookie;
    if (!header) return undefined;
    const checked = this.#checkedCookies.get(header);
    if (checked) return checked;

    const sessionId = this.#parts.cookies.read(req, this.#parts.settings.cookieName);
    if (sessionId === undefined) return undefined;
    const cookie = { sessionId, secretHash: hashSecret('session', sessionId) };
    this.#checkedCookies.set(header, cookie);
    return cookie;
  }

  #load(sessionId: string): Promise<StoredSession | null | undefined> {
    return new Promise((resolve, reject) => {
      this.#parts.sessionStore.get(sessionId, (error: Error | null, stored) =>
        error ? reject(error) : resolve(stored),
      );
    });
  }
}

export function bearerToken({ headers }: IncomingMessage): string | undefined {
  return /^bearer +(.*)$/i.exec(headers.authorization ?? '')?.[1];
}

export function basicPassword({ headers }: IncomingMessage): string | undefined {
  const encoded = /^basic +(.*)$/i.exec(headers.authorization ?? '')?.[1];
  return encoded && /:(.*)$/s.exec(Buffer.from(encoded, 'base64').toString())?.[1];
}

function tokenIn(req: IncomingMessage): string | undefined {
  if (req.headers.authorization === undefined) return undefined;
  // A Basic login that holds no token may be meant for a server in front of us.
  const password = basicPassword(req);
  return password?.startsWith(SECRET_PREFIX.token) ? password : bearerToken(req);
}
