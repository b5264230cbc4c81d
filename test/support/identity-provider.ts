import { generateKeyPairSync, type KeyObject, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { decodeJwt, SignJWT } from 'jose';
// @ts-expect-error -- it ships no types
import Provider from 'oidc-provider';
import { afterAll, afterEach } from 'vitest';
import type { GatewayOptions } from '../../src/index.js';
import { clientFor } from './client.js';
import { freePort } from './processes.js';
import { useWorld } from './world.js';

type Claims = Record<string, unknown>;

const CLIENT = { id: 'filewarden', secret: 'a secret with + and ~ in it' };
const LOGIN_PAGE = `<!doctype html><title>Provider</title><link rel="icon" href="data:,">
  <form method="post"><label>Who are you? <input name="subject"></label></form>`;

export const newRsaKey = () => generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey;

export type IdentityProvider = Awaited<ReturnType<typeof startIdentityProvider>>;

/**
 * oidc-provider on loopback, under another host name than the gateway's, so that the two are different sites. Like
 * Authelia, it puts a user's claims in userinfo only.
 */
export async function startIdentityProvider(gatewayUrl: string) {
  const server = http.createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const issuer = `http://localhost:${(server.address() as AddressInfo).port}`;
  const key = newRsaKey();
  const sign = (claims: Claims, signer: KeyObject = key) =>
    new SignJWT(claims).setProtectedHeader({ alg: 'RS256', kid: 'only' }).sign(signer);

  const provider = new Provider(issuer, {
    clients: [
      {
        client_id: CLIENT.id,
        client_secret: CLIENT.secret,
        redirect_uris: [`${gatewayUrl}/-/login/oidc/callback`],
        // With these it puts a sid in the ID token.
        backchannel_logout_uri: `${gatewayUrl}/-/login/oidc/logout`,
        backchannel_logout_session_required: true,
      },
    ],
    jwks: { keys: [{ ...key.export({ format: 'jwk' }), kid: 'only' }] },
    cookies: { keys: [randomUUID()] },
    pkce: { required: () => true },
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
    features: { devInteractions: { enabled: false }, backchannelLogout: { enabled: true } },
    claims: {
      profile: ['preferred_username', 'groups', 'realm_access', 'hd'],
      email: ['email', 'email_verified'],
    },
    findAccount: (_context: unknown, sub: string) => ({
      accountId: sub,
      claims: () => ({ ...self.people.get(sub), sub }),
    }),
  });
  provider.use(async (context: { path: string; body: { id_token?: string } }, next: () => Promise<void>) => {
    await next();
    if (context.path !== '/token' || !context.body.id_token) return;
    self.lastIdToken = context.body.id_token;
    const { claims, signer } = self.tampering ?? {};
    if (self.tampering)
      context.body.id_token = await sign({ ...decodeJwt(self.lastIdToken), ...claims }, signer);
  });

  async function interact(req: http.IncomingMessage, res: http.ServerResponse) {
    if (req.method === 'GET') return res.setHeader('content-type', 'text/html').end(LOGIN_PAGE);
    const accountId = new URLSearchParams(await text(req)).get('subject');
    if (!accountId)
      return provider.interactionFinished(req, res, {
        error: 'access_denied',
        error_description: '<b>Declined',
      });
    const grant = new provider.Grant({ accountId, clientId: CLIENT.id });
    grant.addOIDCScope('openid profile email');
    return provider.interactionFinished(req, res, {
      login: { accountId },
      consent: { grantId: await grant.save() },
    });
  }

  const answer = provider.callback();
  server.on('request', (req, res) => {
    if (self.failing?.test(req.url!)) res.writeHead(502).end('Bad Gateway');
    else if (req.url!.startsWith('/interaction/')) void interact(req, res);
    else answer(req, res);
  });

  const self = {
    issuer,
    settings: { oidcIssuer: issuer, oidcClientId: CLIENT.id, oidcClientSecret: CLIENT.secret },
    /** The claims of each subject. */
    people: new Map<string, Claims>(),
    /** Changes the ID token on its way out. */
    tampering: undefined as { claims?: Claims; signer?: KeyObject } | undefined,
    /** The paths that answer 502. */
    failing: undefined as RegExp | undefined,
    lastIdToken: '',
    /** oidc-provider refuses to send one to loopback, so the test does. */
    logoutToken: (claims: Claims, signer?: KeyObject) =>
      sign(
        {
          iss: issuer,
          aud: CLIENT.id,
          iat: Math.floor(Date.now() / 1000),
          jti: randomUUID(),
          events: { 'http://schemas.openid.net/event/backchannel-logout': {} },
          ...claims,
        },
        signer,
      ),
    stop() {
      server.close();
      server.closeAllConnections();
    },
  };
  return self;
}

/** A world with a provider. Both last for the enclosing suite. */
export function useSignOnWorld(options: GatewayOptions = {}) {
  const started = {} as { provider: IdentityProvider };
  const world = useWorld(async () => {
    const port = await freePort();
    started.provider = await startIdentityProvider(`http://127.0.0.1:${port}`);
    return { ...started.provider.settings, port, ...options };
  });
  afterEach(() => void Object.assign(started.provider, { tampering: undefined, failing: undefined }));
  afterAll(() => started.provider?.stop());
  return Object.assign(world, {
    provider: () => started.provider,
    /** Says what the provider knows of someone, and logs in as them. */
    async signOn(subject: string, claims: Claims = {}, visitor = newVisitor()) {
      started.provider.people.set(subject, { preferred_username: subject, ...claims });
      const reply = await visitor.open(await visitor.answerFor(`${world.url}/-/login/oidc`, subject));
      return { ...reply, ...visitor.clientAt(world.url) };
    },
  });
}

/** As much of a browser as a login takes. */
export function newVisitor(cookie?: string) {
  const jars = new Map<string, Map<string, string>>();
  const jarFor = (url: string) => {
    const { hostname } = new URL(url);
    if (!jars.has(hostname)) jars.set(hostname, new Map());
    return jars.get(hostname)!;
  };
  const cookiesFor = (url: string) => [...jarFor(url).values()].join('; ');
  if (cookie) jarFor('http://127.0.0.1').set(cookie.split('=')[0]!, cookie);

  async function open(url: string, init: { method?: string; body?: string | URLSearchParams } = {}) {
    const response = await fetch(url, { ...init, redirect: 'manual', headers: { cookie: cookiesFor(url) } });
    for (const [pair = ''] of response.headers.getSetCookie().map((line) => line.split(';'))) {
      const [name = '', value] = pair.split('=');
      if (value) jarFor(url).set(name, pair);
      else jarFor(url).delete(name);
    }
    const location = response.headers.get('location');
    return {
      status: response.status,
      page: await response.text(),
      to: location ? new URL(location, url).href : '',
    };
  }

  return {
    open,
    cookiesFor,
    clientAt: (url: string) => clientFor(url, { cookie: cookiesFor(url) }),
    /** Goes as far as the provider's answer, and gives that URL unopened. */
    async answerFor(start: string, subject: string) {
      let url = start;
      while (!new URL(url).pathname.endsWith('/callback')) {
        const form = url.includes('/interaction/')
          ? { method: 'POST', body: new URLSearchParams({ subject }) }
          : {};
        const { to, status, page } = await open(url, form);
        if (!to) throw new Error(`${url} answered ${status}: ${page}`);
        url = to;
      }
      return url;
    },
  };
}
