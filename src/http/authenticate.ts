import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import type { SessionData, Store } from 'express-session';
import { LRUCache } from 'lru-cache';
import type { BasicLogin, BasicLogins } from '../accounts/basic-logins.js';
import { type Credentials, hasRunOut } from '../accounts/credentials.js';
import { enrolFirst } from '../accounts/login/factor-policy.js';
import type { Settings } from '../config/settings.js';
import { hashSecret, SECRET_PREFIX } from '../db/credential-table.js';
import { FilewardenError, hasCode } from '../errors.js';
import type { Caller } from '../model/actor.js';
import type { SignedCookies } from './cookies.js';
import type { Visit } from './visit.js';
import type { Vouching } from './vouching.js';

interface Parts {
  settings: Settings;
  credentials: Credentials;
  basicLogins: BasicLogins;
  vouching: Vouching;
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
    const caller = await this.#identify(visit);
    if (caller.mustEnrol) throw enrolFirst();
    return (visit.caller = caller);
  }

  /** Also lets in a session that can do nothing but set up a second factor. */
  async authenticateToEnrol(visit: Visit): Promise<Caller> {
    const caller = await this.#identify(visit);
    if (caller.mustEnrol && caller.via !== 'session') throw enrolFirst();
    return (visit.caller = caller);
  }

  #identify(visit: Visit): Promise<Caller> {
    const { vouching } = this.#parts;
    const token = tokenIn(visit.req);
    // One of our tokens keeps its cap, whoever else is named. Any other may be the host application's own.
    if (!vouching.isOn || token?.startsWith(SECRET_PREFIX.token)) return this.#byCredentials(visit, token);
    return vouching.callerOf(visit).then((caller) => caller ?? this.#byCredentials(visit, token));
  }

  #byCredentials(visit: Visit, token: string | undefined): Promise<Caller> {
    if (token !== undefined) return this.#byToken(visit, token);
    const login = this.#parts.settings.basicLogin ? basicLogin(visit.req) : undefined;
    return login?.username ? this.#bySessionOrPassword(visit, login) : this.#bySession(visit);
  }

  /** The session comes first, since a browser's Basic login may be meant for a server in front of us. */
  #bySessionOrPassword(visit: Visit, login: BasicLogin): Promise<Caller> {
    const client = { address: visit.address, userAgent: visit.req.headers['user-agent'] };
    const byPassword = (): Promise<Caller> => this.#parts.basicLogins.authenticate(login, client);
    if (!this.#sessionCookie(visit.req)) return byPassword();
    return this.#bySession(visit).catch((error: unknown) =>
      hasCode(error, 'unauthenticated') ? byPassword() : Promise.reject(error),
    );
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

export function basicPassword(req: IncomingMessage): string | undefined {
  return basicLogin(req)?.password;
}

/** RFC 7617 has UTF-8, but Python's requests and Windows send Latin-1. */
function basicLogin({ headers }: IncomingMessage): BasicLogin | undefined {
  const encoded = /^basic +(.*)$/i.exec(headers.authorization ?? '')?.[1];
  if (!encoded) return undefined;
  const bytes = Buffer.from(encoded, 'base64');
  const [, username = '', password] =
    /^([^:]*):(.+)$/s.exec(bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1')) ?? [];
  return password ? { username, password } : undefined;
}

function tokenIn(req: IncomingMessage): string | undefined {
  if (req.headers.authorization === undefined) return undefined;
  // A Basic login that holds no token may be meant for a server in front of us.
  const password = basicPassword(req);
  return password?.startsWith(SECRET_PREFIX.token) ? password : bearerToken(req);
}
