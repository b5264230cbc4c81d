import * as client from 'openid-client';
import { type Claims, lacksClaims } from '../../accounts/provider/claims.js';
import { issuerOf } from '../../accounts/provider/tie-table.js';
import type { Settings } from '../../config/settings.js';
import { FilewardenError } from '../../errors.js';
import { explainAnswer, isAboutClient, providerFailed } from './failures.js';

export const PROVIDER_TIMEOUT_SECONDS = 5;
const DISCOVERY_KEPT_MS = 60_000;

/** The identity provider. It is first asked when someone logs in, so its outage stops nothing else. */
export class Provider {
  readonly #settings: Settings;
  #known: { configuration: client.Configuration; until: number } | undefined;
  #discovering: Promise<client.Configuration> | undefined;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  async configuration(): Promise<client.Configuration> {
    if (this.#known && performance.now() < this.#known.until) return this.#known.configuration;
    return (this.#discovering ??= this.#discover().finally(() => (this.#discovering = undefined)));
  }

  async #discover(): Promise<client.Configuration> {
    const { oidcClientId = '' } = this.#settings;
    const issuer = new URL(issuerOf(this.#settings));
    // Left to itself, the library takes TLS for proof of an ID token and never looks at its signature.
    const execute = [client.enableNonRepudiationChecks];
    if (issuer.protocol === 'http:') execute.push(client.allowInsecureRequests);
    const configuration = await client
      .discovery(issuer, oidcClientId, undefined, this.#clientAuth(), {
        execute,
        timeout: PROVIDER_TIMEOUT_SECONDS,
      })
      .catch((error: unknown) => Promise.reject(providerFailed(error)));
    this.#known = { configuration, until: performance.now() + DISCOVERY_KEPT_MS };
    return configuration;
  }

  /** For the doctor. A provider checks the client before the code, so a made-up code shows whether it knows us. */
  async rehearse(callbackUrl: string): Promise<{ metadata: client.ServerMetadata; knowsClient: boolean }> {
    const configuration = await this.configuration();
    const trial = {
      code: client.randomState(),
      code_verifier: client.randomPKCECodeVerifier(),
      redirect_uri: callbackUrl,
    };
    const refusal = await client
      .genericGrantRequest(configuration, 'authorization_code', trial)
      .catch((error: unknown) => error);
    if (isAboutClient(refusal)) throw explainAnswer(refusal);
    const knowsClient = refusal instanceof client.ResponseBodyError && refusal.error === 'invalid_grant';
    return { metadata: configuration.serverMetadata(), knowsClient };
  }

  /** Those of the ID token, and then those of userinfo, which is where Authelia keeps them. */
  async claimsOf(
    configuration: client.Configuration,
    tokens: client.TokenEndpointResponse & client.TokenEndpointResponseHelpers,
  ): Promise<Claims> {
    const claims = tokens.claims();
    if (!claims) throw new FilewardenError('invalid', 'The provider sent no ID token.');
    if (!configuration.serverMetadata().userinfo_endpoint || !lacksClaims(claims, this.#settings))
      return claims;
    const userinfo = await client.fetchUserInfo(configuration, tokens.access_token, claims.sub);
    const merged = { ...userinfo, ...claims };
    // "Verified" must stay with the address of which it was said.
    const ofThatAddress = [claims, userinfo].find(
      ({ email, email_verified }) => email === merged.email && email_verified !== undefined,
    );
    return { ...merged, email_verified: ofThatAddress?.email_verified };
  }

  /** Providers disagree on how a secret is encoded in a Basic header, so the body comes first. */
  #clientAuth(): client.ClientAuth {
    const { oidcClientSecret: secret, oidcClientAuth } = this.#settings;
    if (secret === undefined) return client.None();
    return (server, ...rest) => {
      const offersPost = server.token_endpoint_auth_methods_supported?.includes('client_secret_post');
      const byPost = oidcClientAuth ? oidcClientAuth === 'post' : offersPost;
      return (byPost ? client.ClientSecretPost : client.ClientSecretBasic)(secret)(server, ...rest);
    };
  }
}
