import { readPerson } from '../../accounts/provider/claims.js';
import type { ProviderLogins } from '../../accounts/provider/provider-logins.js';
import type { Ties } from '../../accounts/provider/ties.js';
import type { AuditBatch } from '../../audit/batch.js';
import type { Logger } from 'pino';
import type { Settings } from '../../config/settings.js';
import { FilewardenError, hasCode } from '../../errors.js';
import type { Caller } from '../../model/actor.js';
import type { Authenticator } from '../authenticate.js';
import type { SignedCookies } from '../cookies.js';
import type { LoginFlow } from '../login-flow.js';
import type { Origins } from '../origins.js';
import type { Visit } from '../visit.js';
import { LogoutTokens } from './logout-tokens.js';
import { keepPending, type PendingLogin, takePending } from './pending-logins.js';
import { Provider } from './provider.js';
import { checkAnswer, requestLogin } from './strategy.js';

export interface OidcParts {
  settings: Settings;
  log: Logger;
  origins: Origins;
  cookies: SignedCookies;
  authenticator: Authenticator;
  loginFlow: LoginFlow;
  providerLogins: ProviderLogins;
  ties: Ties;
  auditBatch: AuditBatch;
}

/** A login through the identity provider, from start to end. */
export class OidcFlow {
  readonly #parts: OidcParts;
  readonly #provider: Provider;
  readonly #logoutTokens: LogoutTokens;

  constructor(parts: OidcParts) {
    this.#parts = parts;
    this.#provider = new Provider(parts.settings);
    this.#logoutTokens = new LogoutTokens(this.#provider);
  }

  /**
   * Gives the provider's URL, to which the browser must go.
   * @param tieTo makes it no login, but the tying of this caller's account
   */
  async begin(visit: Visit, next: string, tieTo?: Caller): Promise<string> {
    const { settings, cookies } = this.#parts;
    // Whoever last used this browser may still be logged in at the provider. Google documents no "login".
    const asksAgain = settings.oidcIssuer?.startsWith('https://accounts.google.com')
      ? 'select_account'
      : 'login';
    const { url, checks } = await requestLogin(this.#provider, {
      callbackURL: this.#callbackUrl(visit),
      scope: [...new Set(['openid', ...settings.oidcScopes])],
      prompt: tieTo && asksAgain,
    });
    keepPending(cookies, visit, { checks, next, tieTo: tieTo && (tieTo.credential?.id ?? '') });
    return url;
  }

  /** Gives the path at which the browser goes on. */
  async finish(visit: Visit): Promise<string> {
    const { cookies, auditBatch, log } = this.#parts;
    const pending = takePending(cookies, visit);
    try {
      await this.#accept(visit, pending);
      return pending.next;
    } catch (error) {
      if (error instanceof FilewardenError && error.status < 500) {
        log.warn({ err: error, requestId: visit.id }, 'a login through the provider was refused');
        const refusal = { action: 'login.refused', detail: { reason: error.detail } };
        auditBatch.add({ via: 'anonymous', address: visit.address }, refusal);
      }
      throw error;
    }
  }

  async logOut(visit: Visit, logoutToken: string): Promise<void> {
    await this.#parts.providerLogins.logOut(await this.#logoutTokens.verify(logoutToken), visit.address);
  }

  async #accept(visit: Visit, { checks, tieTo }: PendingLogin): Promise<void> {
    const { settings, providerLogins, ties, loginFlow } = this.#parts;
    const query = visit.req.url.slice(visit.req.url.indexOf('?'));
    const claims = await checkAnswer(this.#provider, this.#callbackUrl(visit), query, checks);
    await providerLogins.spendAnswer(checks.state);
    const person = readPerson(claims, settings);
    if (tieTo !== undefined) return ties.tieOwn(await this.#sameSession(visit, tieTo), person);
    const sid = typeof claims.sid === 'string' ? claims.sid : undefined;
    await loginFlow.startSession(visit, await providerLogins.admit(person, sid, visit.address));
  }

  async #sameSession(visit: Visit, id: string): Promise<Caller> {
    const caller = await this.#parts.authenticator.authenticate(visit).catch((error: unknown) => {
      if (!hasCode(error, 'unauthenticated')) throw error;
    });
    if (caller && caller.credential?.id === id) return caller;
    throw new FilewardenError('forbidden', 'The session that asked to connect the provider has ended.');
  }

  #callbackUrl({ req, base }: Visit): string {
    const url = URL.parse(`${this.#parts.origins.originOf(req)}${base}/-/login/oidc/callback`);
    if (!url) throw new FilewardenError('invalid', 'The Host header is not valid.');
    return url.href;
  }
}
