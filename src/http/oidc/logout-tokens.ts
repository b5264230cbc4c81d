// OpenID Connect Back-Channel Logout 1.0, section 2.6. openid-client has no verifier for these.
import { createRemoteJWKSet, errors, jwtVerify, type JWTVerifyGetKey } from 'jose';
import { z } from 'zod';
import type { ProviderLogout } from '../../accounts/provider/provider-logins.js';
import { FilewardenError } from '../../errors.js';
import { providerFailed } from './failures.js';
import { type Provider, PROVIDER_TIMEOUT_SECONDS } from './provider.js';

const LOGOUT_EVENT = 'http://schemas.openid.net/event/backchannel-logout';
const identifier = z.string().regex(/^\P{Cc}+$/u);

// Without the event, or with a nonce, it could be an ID token.
const logoutClaims = z
  .object({
    jti: identifier,
    sub: identifier.optional(),
    sid: identifier.optional(),
    events: z.object({ [LOGOUT_EVENT]: z.object({}) }),
    nonce: z.never().optional(),
  })
  .refine(({ sub, sid }) => sub !== undefined || sid !== undefined);

export class LogoutTokens {
  readonly #provider: Provider;
  #keys: { url: string; find: JWTVerifyGetKey } | undefined;

  constructor(provider: Provider) {
    this.#provider = provider;
  }

  async verify(token: string): Promise<ProviderLogout> {
    const configuration = await this.#provider.configuration();
    const { issuer, jwks_uri: url = '' } = configuration.serverMetadata();
    const { payload } = await jwtVerify(token, this.#keysAt(url, issuer), {
      issuer,
      audience: configuration.clientMetadata().client_id,
      maxTokenAge: '10m',
      clockTolerance: '30s',
    }).catch((error: unknown) => {
      const isOurTrouble =
        !(error instanceof errors.JOSEError) ||
        ['ERR_JOSE_GENERIC', 'ERR_JWKS_TIMEOUT', 'ERR_JWKS_INVALID'].includes(error.code);
      throw isOurTrouble ? providerFailed(error) : notValid(error.message);
    });
    const claims = logoutClaims.safeParse(payload).data;
    if (!claims) throw notValid('it needs the logout event, a jti and a sub or sid, and no nonce');
    return { id: claims.jti, subject: claims.sub, sid: claims.sid };
  }

  #keysAt(url: string, issuer: string): JWTVerifyGetKey {
    if (!url.startsWith('https:') && !(issuer.startsWith('http:') && url.startsWith('http:')))
      throw providerFailed(new Error('The provider publishes no keys over https'));
    if (this.#keys?.url !== url) {
      const patience = { timeoutDuration: PROVIDER_TIMEOUT_SECONDS * 1000, cooldownDuration: 1000 };
      this.#keys = { url, find: createRemoteJWKSet(new URL(url), patience) };
    }
    return this.#keys.find;
  }
}

function notValid(reason: string): FilewardenError {
  return new FilewardenError('invalid', `The logout token is not valid: ${reason}.`, {
    extra: { error: 'invalid_request' },
  });
}
