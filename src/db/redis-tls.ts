// Node sends a server's name (SNI) only when it is told to, and ioredis never tells it.
import { isIP } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import { type RedisOptions, SentinelConnector } from 'ioredis';

interface Endpoint {
  host: string;
  port: number;
}

/** The two places where ioredis learns which host it is about to call. Its types call both private. */
interface Discovery {
  connectToSentinel(sentinel: Endpoint, options?: RedisOptions): unknown;
  resolveMaster(sentinel: unknown): Promise<Endpoint | null>;
}

export function tlsTo(host: string, ca: string | undefined): ConnectionOptions {
  return { ca, servername: isIP(host) ? undefined : host };
}

/** The name is also the one that the certificate must hold, so each sentinel and each primary needs its own. */
export function sentinelTls(ca: string | undefined): RedisOptions {
  class NamingConnector extends (SentinelConnector as unknown as new () => Discovery) {
    override connectToSentinel(sentinel: Endpoint, options?: RedisOptions): unknown {
      return super.connectToSentinel(sentinel, { ...options, tls: tlsTo(sentinel.host, ca) });
    }

    override async resolveMaster(sentinel: unknown): Promise<Endpoint | null> {
      const primary = await super.resolveMaster(sentinel);
      return primary && Object.assign(primary, tlsTo(primary.host, ca));
    }
  }
  return {
    tls: { ca },
    sentinelTLS: { ca },
    enableTLSForSentinelMode: true,
    Connector: NamingConnector as unknown as RedisOptions['Connector'],
  };
}
