import type { Request } from 'express';
import { randomNonce, randomState } from 'openid-client';
import { type AuthenticateOptions, Strategy } from 'openid-client/passport';
import passport from 'passport';
import type { Claims } from '../../accounts/provider/claims.js';
import { explainAnswer, providerRefused } from './failures.js';
import type { PendingLogin } from './pending-logins.js';
import type { Provider } from './provider.js';

type Checks = PendingLogin['checks'];

/** The library's strategy sends PKCE alone. */
class StrictStrategy extends Strategy {
  override authorizationRequestParams(req: Request, options: AuthenticateOptions): URLSearchParams {
    const parameters = new URLSearchParams(super.authorizationRequestParams(req, options));
    parameters.set('state', randomState());
    parameters.set('nonce', randomNonce());
    return parameters;
  }

  override currentUrl(req: Request): URL {
    return new URL(req.url);
  }

  override shouldInitiateAuthRequest(req: Request): boolean {
    return !('checks' in req.session);
  }
}

/** The first step: where to send the browser, and what to check when it is back. */
export async function requestLogin(
  provider: Provider,
  options: { callbackURL: string; scope: string[]; prompt?: string },
): Promise<{ url: string; checks: Checks }> {
  const session: { checks?: Checks } = {};
  const { url } = await authenticate(provider, options.callbackURL, session, options);
  if (!url || !session.checks) throw new Error('The strategy did not send the browser to the provider');
  return { url, checks: session.checks };
}

/** The second step: trades the answer's code for verified claims. */
export async function checkAnswer(
  provider: Provider,
  callbackUrl: string,
  query: string,
  checks: Checks,
): Promise<Claims> {
  const { claims } = await authenticate(provider, callbackUrl + query, { checks }, {});
  if (!claims) throw new Error('The strategy gave no claims');
  return claims;
}

/**
 * Runs the strategy through a Passport of our own, on stand-ins for the request and the response. So it never sees
 * a host application's session, and does not guess our address from the client's headers.
 */
async function authenticate(
  provider: Provider,
  url: string,
  session: { checks?: Checks },
  options: AuthenticateOptions,
): Promise<{ url?: string; claims?: Claims }> {
  const config = await provider.configuration();
  const strategy = new StrictStrategy({ config, sessionKey: 'checks' }, (tokens, done) => {
    provider.claimsOf(config, tokens).then((claims) => void done(null, claims), done);
  });
  return new Promise((resolve, reject) => {
    const fail = (error: unknown): void => reject(explainAnswer(error));
    const finish = (error: unknown, claims?: Claims | false, refusal?: { message?: string }): void => {
      if (claims) resolve({ claims });
      else fail(error ?? providerRefused(refusal?.message ?? 'no'));
    };
    const headers = new Map<string, string>();
    const response = {
      setHeader: headers.set.bind(headers),
      end: () => resolve({ url: headers.get('Location') }),
    };
    const run = new passport.Passport().authenticate(strategy, options, finish) as (
      ...all: unknown[]
    ) => void;
    run({ method: 'GET', url, session }, response, fail);
  });
}
