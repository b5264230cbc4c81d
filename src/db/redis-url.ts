import type { RedisOptions } from 'ioredis';
import { FilewardenError } from '../errors.js';

// URL cannot parse the list of hosts in a Sentinel address.
const SHAPE = /^redis(s)?(\+sentinel)?:\/\/(?:([^:@/]*)(?::([^/]*))?@)?([^/?]+)\/?([^?]*)(?:\?(.*))?$/;

/** Reads `redis[s]://[user:password@]host[:port][/db]` and `redis[s]+sentinel://…host,host/master[/db]`. */
export function redisAddress(url: string, ca: string | undefined): RedisOptions {
  const [, secure, sentinel, username, password, hosts, path = '', query] = SHAPE.exec(url) ?? [];
  const segments = path.split('/').filter(Boolean);
  const master = sentinel ? segments.shift() : undefined;
  const db = Number(segments.join('/'));
  try {
    if (!hosts || !Number.isInteger(db) || (sentinel && !master)) throw new Error('A part is missing');
    const tls = secure ? { ca } : undefined;
    const common = {
      username: username ? decodeURIComponent(username) : undefined,
      password: password ? decodeURIComponent(password) : undefined,
      db,
      tls,
    };
    if (!sentinel) return { ...common, ...endpoint(hosts, 6379) };
    return {
      ...common,
      name: master,
      sentinels: hosts.split(',').map((host) => endpoint(host, 26_379)),
      sentinelPassword: new URLSearchParams(query).get('sentinelPassword') ?? undefined,
      sentinelTLS: tls,
      enableTLSForSentinelMode: Boolean(secure),
    };
  } catch {
    throw new FilewardenError(
      'invalid',
      'REDIS_URL must look like redis://host:6379/0 or redis+sentinel://host1:26379,host2:26379/master.',
    );
  }
}

function endpoint(hostAndPort: string, defaultPort: number): { host: string; port: number } {
  const { hostname, port } = new URL(`redis://${hostAndPort}`);
  return { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port || defaultPort) };
}
