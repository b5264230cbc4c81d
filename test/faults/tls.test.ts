import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import net, { type AddressInfo } from 'node:net';
import path from 'node:path';
import { pipeline } from 'node:stream';
import { createSecureContext, createServer, TLSSocket } from 'node:tls';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { createDatabase } from '../support/postgres.js';
import { freePort, lacks, scratchFolder, startServer } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { refusal, worldFor } from '../support/stores.js';
import { startWorld } from '../support/world.js';
import { createGateway } from '../../src/index.js';

describe.skipIf(lacks('TLS to the stores', 'openssl', 'redis-server', 'redis-sentinel'))(
  'TLS to the stores',
  () => {
    const folder = scratchFolder('tls');
    const [cert, key] = [path.join(folder, 'cert.pem'), path.join(folder, 'key.pem')];
    beforeAll(() => {
      const request =
        'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=localhost';
      const names = ['-addext', 'subjectAltName=IP:127.0.0.1,DNS:localhost'];
      execFileSync('openssl', [...request.split(' '), ...names, '-keyout', key, '-out', cert], {
        stdio: 'ignore',
      });
    });

    async function redisOverTls() {
      const port = await freePort();
      const files = ['--tls-cert-file', cert, '--tls-key-file', key, '--tls-auth-clients', 'no'];
      const redis = await startRedis({
        args: ['--tls-port', String(port), '--requirepass', 'p@ss', ...files],
      });
      onTestFinished(() => redis.stop());
      return `rediss://:p%40ss@127.0.0.1:${port}/2`;
    }

    /** Speaks only TLS, in front of the shared Postgres, which must not be reconfigured. */
    async function postgresOverTls() {
      const url = new URL(await createDatabase());
      const port = Number(url.port);
      const server = net.createServer((socket) => {
        socket
          .on('error', () => {})
          .once('data', () => {
            socket.write('S');
            const secure = new TLSSocket(socket, {
              isServer: true,
              cert: readFileSync(cert),
              key: readFileSync(key),
            });
            pipeline(secure, net.connect(port, '127.0.0.1'), secure, () => {});
          });
      });
      await once(server.listen(0, '127.0.0.1'), 'listening');
      onTestFinished(() => void server.close());
      url.port = String((server.address() as AddressInfo).port);
      return `${url.href}?sslmode=verify-full`;
    }

    /** Shows a certificate only to a client that names the server, as a host of many databases does. */
    async function byNameOnly(port: number) {
      const context = createSecureContext({ cert: readFileSync(cert), key: readFileSync(key) });
      const server = createServer({ SNICallback: (_name, done) => done(null, context) }, (socket) =>
        pipeline(socket, net.connect(port, '127.0.0.1'), socket, () => {}),
      );
      await once(server.listen(0, '127.0.0.1'), 'listening');
      onTestFinished(() => void server.close());
      return (server.address() as AddressInfo).port;
    }

    test('the name is sent to a Redis that needs it', async () => {
      const port = await byNameOnly(Number(new URL(process.env.TEST_REDIS_URL!).port));
      await (await worldFor({ redisUrl: `rediss://localhost:${port}`, redisCa: cert })).user();
      expect((await refusal({ redisUrl: `rediss://127.0.0.1:${port}`, redisCa: cert })).status).toBe(503);
    });

    test('the name is sent to a sentinel, and to the primary that it names', async () => {
      const primary = await byNameOnly(Number(new URL(process.env.TEST_REDIS_URL!).port));
      const [port, config] = [await freePort(), path.join(folder, 'sentinel.conf')];
      const lines = [
        `port ${port}`,
        'bind 127.0.0.1',
        `dir ${folder}`,
        'sentinel resolve-hostnames yes',
        'sentinel announce-hostnames yes',
        `sentinel monitor main localhost ${primary} 2`,
      ];
      writeFileSync(config, lines.join('\n'));
      const sentinel = await startServer('redis-sentinel', [config], port);
      onTestFinished(() => sentinel.stop('SIGKILL'));
      const redisUrl = `rediss+sentinel://localhost:${await byNameOnly(port)}/main`;
      const user = await (await worldFor({ redisUrl, redisCa: cert })).user();
      await user.get('/-/api/me').expect(200);
    });

    test('sslmode=require verifies too, and the message says how to trust a private certificate', async () => {
      const databaseUrl = (await postgresOverTls()).replace('verify-full', 'require');
      expect((await refusal({ databaseUrl })).detail).toMatch(/not trusted.*sslrootcert=FILE/);
      await worldFor({ databaseUrl: `${databaseUrl}&sslrootcert=${cert}` });
      expect((await refusal({ redisUrl: await redisOverTls() })).detail).toMatch(/not trusted.*redisCa/);
    });

    test('logins, uploads and downloads work with TLS to both', async () => {
      const databaseUrl = `${await postgresOverTls()}&sslrootcert=${cert}`;
      const world = await startWorld({ databaseUrl, redisUrl: await redisOverTls(), redisCa: cert });
      onTestFinished(() => world.stop());
      const user = await world.user();
      await user.get(`/files/${(await world.file(user)).id}`).expect(200);
    });

    test.for([
      { store: 'Postgres', options: async () => ({ databaseUrl: await postgresOverTls() }) },
      {
        store: 'Redis',
        options: async () => ({ databaseUrl: await createDatabase(), redisUrl: await redisOverTls() }),
      },
    ])('an unknown certificate of $store stops the start', async ({ options }) => {
      const starting = createGateway({
        ...(await options()),
        dataDir: scratchFolder('data'),
        logLevel: 'silent',
      });
      await expect(starting).rejects.toMatchObject({
        status: 503,
        cause: { code: 'DEPTH_ZERO_SELF_SIGNED_CERT' },
      });
    });
  },
);
