// The one place where the parts are wired. Each takes what it needs, by name, from all that came before it.
import type { Logger } from 'pino';
import { Decisions } from '../access/decision.js';
import { Explainer } from '../access/explain.js';
import { Grants } from '../access/grants.js';
import { Links } from '../access/links.js';
import { Recheck } from '../access/recheck.js';
import { Sites } from '../access/sites.js';
import { Teams } from '../access/teams.js';
import { Credentials } from '../accounts/credentials.js';
import { Groups } from '../accounts/groups.js';
import type { Hasher } from '../accounts/login/hasher.js';
import { Logins } from '../accounts/login/logins.js';
import { Passwords } from '../accounts/login/passwords.js';
import { Throttle } from '../accounts/login/throttle.js';
import { SelfService } from '../accounts/self-service.js';
import { Sessions } from '../accounts/sessions.js';
import { Tokens } from '../accounts/tokens.js';
import { Users } from '../accounts/users.js';
import { AuditBatch } from '../audit/batch.js';
import { AuditTrail } from '../audit/trail.js';
import type { Settings } from '../config/settings.js';
import { type Cache, noCache, StampedCache, writeOnly } from '../db/cache.js';
import { Changes } from '../db/changes.js';
import { SentinelCache } from '../db/sentinel-cache.js';
import { Turns } from '../db/turns.js';
import { Vault } from '../db/vault.js';
import { Abilities } from '../files/abilities.js';
import { Archiver } from '../files/archive.js';
import { Copier } from '../files/copier.js';
import { Findings } from '../files/follow/findings.js';
import { FollowedRoot } from '../files/follow/followed-root.js';
import { Follower } from '../files/follow/follower.js';
import { LiveCatalog } from '../files/follow/live-catalog.js';
import { Journal } from '../files/journal/journal.js';
import { Locator } from '../files/locator.js';
import { Locks } from '../files/locks/locks.js';
import { Mover } from '../files/moving/mover.js';
import { Trash } from '../files/moving/trash.js';
import { Properties } from '../files/properties.js';
import { Overwriter } from '../files/saving/overwriter.js';
import { Saves } from '../files/saving/saves.js';
import { Writer } from '../files/writer.js';
import { Authenticator } from '../http/authenticate.js';
import { SignedCookies } from '../http/cookies.js';
import { LoginFlow } from '../http/login-flow.js';
import type { Metrics } from '../http/metrics.js';
import type { OidcFlow } from '../http/oidc/oidc-flow.js';
import { Origins } from '../http/origins.js';
import { PublicPrefix } from '../http/public-prefix.js';
import { openSessionStore } from '../http/session-store.js';
import { Transfers } from '../http/transfers.js';
import type { Identify } from '../http/host-types.js';
import { Vouching } from '../http/vouching.js';
import type { PermissionNames } from '../model/mask.js';
import { renderErrorPage } from '../pages/error-page.js';
import { Forwarder } from '../proxy/forwarder.js';
import { Relay } from '../proxy/relay.js';
import type { RouteFile } from '../proxy/route-file.js';
import { RouteTable } from '../proxy/route-table.js';
import { Capabilities } from '../upstream/capabilities.js';
import { UpstreamClient } from '../upstream/client.js';
import { SignedIdentity } from '../upstream/signed-identity.js';
import { SigningKeys } from '../upstream/signing-keys.js';
import type { Backends } from './backends.js';
import { wireWaysIn } from './ways-in.js';

export interface Foundation extends Backends {
  settings: Settings;
  log: Logger;
  names: PermissionNames;
  routeFile: RouteFile;
  hashers: readonly Hasher[];
  identify: Identify | undefined;
  serving: boolean;
  shownNames: boolean;
  metrics: Metrics;
  readMetrics: () => Promise<string>;
}

export type Parts = ReturnType<typeof wireParts>;

// oxlint-disable-next-line typescript/explicit-function-return-type -- the type would only repeat this list
export function wireParts(foundation: Foundation) {
  const { settings, database, redis } = foundation;
  const stores = { ...foundation, cache: openCache(foundation) };
  const routes = new RouteTable(foundation.routeFile.routes);
  const changes = new Changes(stores);
  const vault = new Vault(stores);
  const signingKeys = new SigningKeys({ ...stores, changes, vault });
  const signedIdentity = settings.signedIdentity ? new SignedIdentity({ ...stores, signingKeys }) : undefined;

  const base = {
    ...stores,
    routes,
    signingKeys,
    signedIdentity,
    server: new UpstreamClient(foundation.upstream, signedIdentity),
    capabilities: new Capabilities(routes.declared),
    vault,
    changes,
    decisions: new Decisions(stores),
    credentials: new Credentials(stores),
    explainer: new Explainer(stores),
    auditBatch: new AuditBatch(stores),
    turns: new Turns(settings),
    throttle: new Throttle(stores),
    passwords: new Passwords(settings, foundation.hashers),
  };

  const withoutCache = { ...stores, cache: noCache };
  const recheck = new Recheck(database, base, {
    credentials: new Credentials(withoutCache),
    decisions: new Decisions(withoutCache),
  });
  const following = { followedRoot: new FollowedRoot(base), findings: new Findings(base) };
  const follower = new Follower({ ...base, ...following });
  const logins = new Logins(base);
  const journal = new Journal({ ...base, recheck, writeTurns: new Turns(settings) });
  const catalog = new LiveCatalog({ ...base, follower });
  const writing = { ...base, ...following, follower, journal, catalog };
  const writer = new Writer(writing);
  const domain = {
    ...base,
    ...following,
    follower,
    locator: new Locator({ ...base, ...following, follower }),
    recheck,
    logins,
    journal,
    users: new Users(base),
    groups: new Groups(base),
    sessions: new Sessions(base),
    tokens: new Tokens(base),
    selfService: new SelfService({ ...base, logins }),
    grants: new Grants(base),
    teams: new Teams(base),
    sites: new Sites(base),
    links: new Links(base),
    catalog,
    writer,
    copier: new Copier({ ...writing, writer }),
    mover: new Mover(writing),
    trash: new Trash(writing),
    archiver: new Archiver(writing),
    abilities: new Abilities(writing),
    auditTrail: new AuditTrail(base),
  };

  const drive = {
    locks: new Locks(base),
    properties: new Properties(base),
    overwriter: new Overwriter(domain),
    saves: new Saves(domain),
  };

  const waysIn = wireWaysIn(domain);
  const origins = new Origins(settings);
  const http = {
    ...domain,
    ...drive,
    ...waysIn,
    origins,
    publicPrefix: new PublicPrefix({ ...stores, origins }),
    renderErrorPage,
    cookies: new SignedCookies(foundation.sessionSecrets, origins),
    sessionStore: openSessionStore(database, redis),
  };

  const authenticator = new Authenticator({ ...http, vouching: new Vouching(http) });
  const loginFlow = new LoginFlow({ ...http, authenticator });
  let oidcFlow: Promise<OidcFlow> | undefined;
  return {
    ...http,
    authenticator,
    loginFlow,
    // Its libraries are loaded by the first login that needs them.
    oidcFlow: (): Promise<OidcFlow> =>
      (oidcFlow ??= import('../http/oidc/oidc-flow.js').then(
        ({ OidcFlow: Flow }) => new Flow({ ...http, authenticator, loginFlow }),
      )),
    forwarder: new Forwarder(http),
    relay: new Relay(http),
    transfers: new Transfers(domain),
  };
}

function openCache({ redis, database, settings, metrics, serving, cacheWithoutRedis }: Foundation): Cache {
  if (!redis) return cacheWithoutRedis;
  const stamped = new StampedCache(redis, settings.cacheTtl, metrics.cacheLookup, serving);
  const cache = redis.client.options.sentinels ? new SentinelCache(stamped, redis, database) : stamped;
  return serving ? cache : writeOnly(cache);
}
