import type { RedisOptions } from 'ioredis';
import { FilewardenError } from '../errors.js';
import { sentinelTls, tlsTo } from './redis-tls.js';

// URL cannot parse the list of hosts in a Sentinel address.
const SHAPE = /^redis(s)?(\+sentinel)?:\/\/(?:([^:@/]*)(?::([^/]*))?@)?([^/?]+)\/?([^?]*)(?:\?(.*))?$/;
const PARAMETERS = new Set(['db', 'username', 'password', 'sentinelUsername', 'sentinelPassword']);

/** Reads `redis[s]://[user:password@]host[:port][/db]` and `redis[s]+sentinel://…host,host/master[/db]`. */
export function redisAddress(url: string, ca: string | undefined): RedisOptions {
  const [, secure, sentinel, username = '', password = '', hosts, path = '', query] = SHAPE.exec(url) ?? [];
  const parameters = new URLSearchParams(query);
  const segments = path.split('/').filter(Boolean);
  const master = sentinel ? segments.shift() : undefined;
  if (!hosts || (sentinel && !master)) throw misshapen();
  const db = databaseNumber([...segments, ...parameters.getAll('db')]);
  try {
    const common = {
      username: decodeURIComponent(username) || parameters.get('username') || undefined,
      password: decodeURIComponent(password) || parameters.get('password') || undefined,
      db,
    };
    if (!sentinel) {
      const server = endpoint(hosts, 6379);
      return { ...common, ...server, tls: secure ? tlsTo(server.host, ca) : undefined };
    }
    return {
      ...common,
      name: master,
      sentinels: hosts.split(',').map((host) => endpoint(host, 26_379)),
      sentinelUsername: parameters.get('sentinelUsername') ?? undefined,
      sentinelPassword: parameters.get('sentinelPassword') ?? undefined,
      ...(secure ? sentinelTls(ca) : {}),
    };
  } catch {
    throw misshapen();
  }
}

/** Those meant for other clients, such as `ssl=true`. */
export function ignoredParameters(url: string): string[] {
  const query = SHAPE.exec(url)?.at(-1);
  return [...new URLSearchParams(query).keys()].filter((name) => !PARAMETERS.has(name));
}

function databaseNumber(given: string[]): number {
  if (!given.every((text) => /^\d{1,9}$/.test(text))) throw misshapen();
  const [db = 0, other] = new Set(given.map(Number));
  if (other === undefined) return db;
  throw new FilewardenError('invalid', `REDIS_URL names both database ${db} and database ${other}.`);
}

function endpoint(hostAndPort: string, defaultPort: number): { host: string; port: number } {
  const { hostname, port } = new URL(`redis://${hostAndPort}`);
  return { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port || defaultPort) };
}

function misshapen(): FilewardenError {
  return new FilewardenError(
    'invalid',
    'REDIS_URL must look like redis://host:6379/0 or redis+sentinel://host1:26379,host2:26379/master.',
  );
}
