import type { Request, RequestHandler } from 'express';
import session, { type Store } from 'express-session';
import passport from 'passport';
import { Strategy as LocalStrategy } from 'passport-local';
import { type FactorLogins, SecondStepOwed } from '../accounts/factors/factor-logins.js';
import { type Logins, requirePasswordLogin, wrongLogin } from '../accounts/login/logins.js';
import type { ProvenLogin, Sessions } from '../accounts/sessions.js';
import type { Settings } from '../config/settings.js';
import type { UserRow } from '../db/account-tables.js';
import { hasCode } from '../errors.js';
import type { Authenticator } from './authenticate.js';
import { cookieAsSent, type SignedCookies } from './cookies.js';
import type { Origins } from './origins.js';
import type { PublicPrefix } from './public-prefix.js';
import type { Visit } from './visit.js';

interface Parts {
  settings: Settings;
  origins: Origins;
  publicPrefix: PublicPrefix;
  cookies: SignedCookies;
  sessionStore: Store;
  authenticator: Authenticator;
  logins: Logins;
  factorLogins: FactorLogins;
  sessions: Sessions;
}

/** Logs in and out, through Passport and express-session. */
export class LoginFlow {
  readonly #parts: Parts;
  // An instance of our own, since a host application may use the global one.
  readonly #passport = new passport.Passport();
  readonly #session: RequestHandler;

  constructor(parts: Parts) {
    const { cookies, logins, sessionStore, settings, origins } = parts;
    this.#parts = parts;
    this.#session = session({
      name: settings.cookieName,
      secret: [...cookies.secrets],
      store: sessionStore,
      resave: false,
      saveUninitialized: false,
      proxy: true,
      cookie: { maxAge: settings.sessionLifetime },
    });
    this.#passport.serializeUser((user, done) => done(null, (user as UserRow).id));
    this.#passport.use(
      new LocalStrategy({ passReqToCallback: true }, (req, username, password, done) => {
        logins
          .verifyUser(username, password, origins.addressOf(req))
          .then((user) => done(null, user ?? false), done);
      }),
    );
  }

  async logIn(
    visit: Visit,
    { code, ...login }: { username: string; password: string; code?: string },
  ): Promise<UserRow> {
    requirePasswordLogin(this.#parts.settings);
    const req = this.#standIn(visit);
    req.body = login;
    const user = await new Promise<UserRow | false>((resolve, reject) => {
      const finish = (error: Error | null, found: UserRow | false): void =>
        error ? reject(error) : resolve(found);
      void (this.#passport.authenticate('local', finish) as RequestHandler)(req, visit.res, reject);
    });
    if (!user) throw wrongLogin();
    await this.afterPassword(visit, user, code);
    return user;
  }

  /** Starts a session, unless a second factor is owed. Then the browser gets a ticket, and no cookie. */
  async afterPassword(visit: Visit, user: UserRow, code?: string): Promise<void> {
    const { factorLogins } = this.#parts;
    if (!user.second_factor) return this.startSession(visit, { user, method: 'password' });
    if (code) return this.startSession(visit, await factorLogins.byCode(user, code, visit.address));
    throw new SecondStepOwed(await factorLogins.beginSecondStep(user));
  }

  /** Gives the browser a new session, in place of any that it had. The caller answers for the proof. */
  async startSession(visit: Visit, login: ProvenLogin): Promise<void> {
    const { cookies, sessions, settings, publicPrefix } = this.#parts;
    const req = await this.#withSession(visit);
    const previous = cookies.read(visit.req, settings.cookieName);
    if (previous) await sessions.leave(previous, undefined);
    this.#passport.initialize()(req, visit.res, () => {});
    // Passport makes a new session id here.
    await new Promise<void>((resolve, reject) =>
      req.login(login.user, (error: Error | null) => (error ? reject(error) : resolve())),
    );
    Object.assign(req.session.cookie, cookies.attributes(visit));
    publicPrefix.noteAtLogin(visit, cookies.attributes(visit));
    visit.caller = await sessions.start(login, req.sessionID, {
      address: visit.address,
      userAgent: req.headers['user-agent'],
    });
  }

  /** Succeeds without a session too, so that it can be repeated. */
  async logOut(visit: Visit): Promise<void> {
    const { authenticator, cookies, sessions, settings } = this.#parts;
    const sessionId = cookies.read(visit.req, settings.cookieName);
    if (sessionId) {
      const caller = await authenticator.authenticateToEnrol(visit).catch((error: unknown) => {
        if (!hasCode(error, 'unauthenticated')) throw error;
        return undefined;
      });
      await sessions.leave(sessionId, caller);
      const req = await this.#withSession(visit);
      await new Promise<void>((resolve, reject) =>
        req.session.destroy((error: Error | null) => (error ? reject(error) : resolve())),
      );
    }
    visit.res.clearCookie(settings.cookieName, cookies.attributes(visit));
  }

  /**
   * Gives a stand-in for the request that carries our session, which leaves a host application's own
   * `req.session` and `req.user` alone. express-session sends a Secure cookie only if it believes the
   * connection secure; that is for `Origins` to judge, so the stand-in always says yes.
   */
  #standIn({ req }: Visit): Request {
    const { cookieName } = this.#parts.settings;
    const cookie = `${cookieName}=${cookieAsSent(req, cookieName)}`;
    const headers = { ...req.headers, cookie, 'x-forwarded-proto': 'https' };
    const own = { headers, session: undefined, user: undefined, logIn: undefined, _userProperty: undefined };
    const properties = Object.entries(own).map(([name, value]) => [
      name,
      { value, writable: true, configurable: true },
    ]);
    return Object.create(req, Object.fromEntries(properties) as PropertyDescriptorMap) as Request;
  }

  #withSession(visit: Visit): Promise<Request> {
    const standIn = this.#standIn(visit);
    return new Promise((resolve, reject) => {
      void this.#session(standIn, visit.res, (error?: unknown) => (error ? reject(error) : resolve(standIn)));
    });
  }
}
