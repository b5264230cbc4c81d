// The one place where the parts are wired. Each takes what it needs, by name, from all that came before it.
import type { Logger } from 'pino';
import { Changes } from '../access/changes.js';
import { Decisions } from '../access/decision.js';
import { Explainer } from '../access/explain.js';
import { Grants } from '../access/grants.js';
import { Links } from '../access/links.js';
import type { PermissionNames } from '../access/mask.js';
import { AuditBatch } from '../audit/batch.js';
import { AuditTrail } from '../audit/trail.js';
import type { Settings } from '../config/settings.js';
import { Catalog } from '../files/catalog.js';
import { Journal } from '../files/journal.js';
import { Writer } from '../files/writer.js';
import { Authenticator } from '../http/authenticate.js';
import { SignedCookies } from '../http/cookies.js';
import { LoginFlow } from '../http/login.js';
import type { Metrics } from '../http/metrics.js';
import { openSessionStore } from '../http/session-store.js';
import { Site } from '../http/site.js';
import { Credentials } from '../identity/credentials.js';
import { Groups } from '../identity/groups.js';
import type { Hasher } from '../identity/hasher.js';
import { Logins } from '../identity/logins.js';
import { Passwords } from '../identity/passwords.js';
import { SelfService } from '../identity/self-service.js';
import { Sessions } from '../identity/sessions.js';
import { Throttle } from '../identity/throttle.js';
import { Tokens } from '../identity/tokens.js';
import { Users } from '../identity/users.js';
import { Forwarder } from '../proxy/forwarder.js';
import { Relay } from '../proxy/relay.js';
import type { RouteFile } from '../proxy/route-file.js';
import { RouteTable } from '../proxy/route-table.js';
import { Transfers } from '../proxy/transfers.js';
import { noCache, StampedCache } from '../store/cache.js';
import { SentinelCache } from '../store/sentinel-cache.js';
import type { Backends } from './backends.js';

export interface Foundation extends Backends {
  settings: Settings;
  log: Logger;
  names: PermissionNames;
  routeFile: RouteFile;
  hashers: readonly Hasher[];
  metrics: Metrics;
  readMetrics: () => Promise<string>;
}

export type Parts = ReturnType<typeof wireParts>;

// oxlint-disable-next-line typescript/explicit-function-return-type -- the type would only repeat this list
export function wireParts(foundation: Foundation) {
  const { settings, database, redis, metrics } = foundation;
  const stamped = redis
    ? new StampedCache(redis, settings.cacheTtl, metrics.cacheLookup)
    : foundation.cacheWithoutRedis;
  const cache = redis?.client.options.sentinels ? new SentinelCache(stamped, redis, database) : stamped;
  const stores = { ...foundation, cache };

  const base = {
    ...stores,
    changes: new Changes(stores),
    decisions: new Decisions(stores),
    credentials: new Credentials(stores),
    explainer: new Explainer(stores),
    auditBatch: new AuditBatch(stores),
    throttle: new Throttle(stores),
    passwords: new Passwords(settings, foundation.hashers),
  };

  const logins = new Logins(base);
  const journal = new Journal(base);
  const domain = {
    ...base,
    logins,
    journal,
    users: new Users(base),
    groups: new Groups(base),
    sessions: new Sessions(base),
    tokens: new Tokens(base),
    selfService: new SelfService({ ...base, logins }),
    grants: new Grants(base),
    links: new Links(base),
    catalog: new Catalog(base),
    writer: new Writer({ journal, settings }),
    auditTrail: new AuditTrail(base),
  };

  const site = new Site(settings);
  const http = {
    ...domain,
    site,
    cookies: new SignedCookies(foundation.sessionSecrets, site),
    sessionStore: openSessionStore(database, redis),
  };

  const authenticator = new Authenticator(http);
  const withoutCache = { ...stores, cache: noCache };
  const uncached = { credentials: new Credentials(withoutCache), decisions: new Decisions(withoutCache) };
  return {
    ...http,
    authenticator,
    loginFlow: new LoginFlow({ ...http, authenticator }),
    routes: new RouteTable(foundation.routeFile.routes),
    forwarder: new Forwarder(http),
    relay: new Relay(http),
    transfers: new Transfers(domain, uncached, metrics),
  };
}
