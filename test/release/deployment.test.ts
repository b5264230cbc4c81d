import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { startServe } from '../support/cli.js';
import { expectMainJob } from '../support/journey.js';
import { runNginx } from '../support/nginx.js';
import { query } from '../support/postgres.js';
import { freePort, lacks, projectRoot, scratchFolder } from '../support/processes.js';
import { startRedis } from '../support/redis.js';
import { shippedConfig } from '../support/shipped-config.js';

const SECRETS = {
  POSTGRES_PASSWORD: randomBytes(24).toString('hex'),
  REDIS_PASSWORD: randomBytes(24).toString('hex'),
};

// This only reads the file. No Docker engine is needed, and none is asked.
function composeConfig(variables: object) {
  const envFile = path.join(scratchFolder('compose'), '.env');
  writeFileSync(
    envFile,
    Object.entries(variables)
      .map(([name, value]) => `${name}=${value}\n`)
      .join(''),
  );
  const env = { PATH: process.env.PATH };
  return spawnSync('docker-compose', ['--env-file', envFile, 'config'], {
    cwd: projectRoot,
    env,
    encoding: 'utf8',
  });
}

describe.skipIf(lacks('docker-compose.yml', 'docker-compose', 'nginx', 'redis-server'))(
  'docker-compose.yml',
  () => {
    it('has no fixed secret', () => {
      expect(composeConfig({})).toMatchObject({ status: 1, stderr: expect.stringMatching(/set it in .env/) });
    });

    it("publishes only the gateway's port, and starts it once the others are healthy", () => {
      const { services } = parse(composeConfig(SECRETS).stdout);
      expect(Object.keys(services).filter((name) => services[name].ports)).toEqual(['gateway']);
      for (const name of ['postgres', 'redis', 'files']) {
        expect([services.gateway.depends_on[name].condition, Boolean(services[name].healthcheck)]).toEqual([
          'service_healthy',
          true,
        ]);
      }
    });

    it('runs the main job with its environment and its nginx config, on local processes', async () => {
      const { gateway, postgres, redis } = parse(composeConfig(SECRETS).stdout).services;
      const { POSTGRES_USER, POSTGRES_PASSWORD } = postgres.environment;
      const role = `${POSTGRES_USER}_${randomBytes(4).toString('hex')}`;
      await query(
        process.env.TEST_POSTGRES_URL!,
        `CREATE ROLE ${role} LOGIN PASSWORD '${POSTGRES_PASSWORD}'`,
      );
      await query(process.env.TEST_POSTGRES_URL!, `CREATE DATABASE ${role} OWNER ${role}`);

      const cache = await startRedis({ args: redis.command.slice(1) });
      onTestFinished(() => cache.stop());
      const [volume, port] = [scratchFolder('volume'), await freePort()];
      mkdirSync(path.join(volume, 'files'));
      const nginx = await runNginx(
        port,
        shippedConfig('nginx-compose.conf', { 'listen 80': `listen 127.0.0.1:${port}`, '/srv': volume }),
      );
      onTestFinished(() => nginx.stop());
      expect((await fetch(`http://127.0.0.1:${port}/-/health`)).status).toBe(204);

      const { environment } = gateway;
      const server = await startServe({
        ...environment,
        DATABASE_URL: environment.DATABASE_URL.replace(
          'postgres:5432',
          new URL(process.env.TEST_POSTGRES_URL!).host,
        ).replaceAll(POSTGRES_USER, role),
        REDIS_URL: environment.REDIS_URL.replace('redis:6379', `127.0.0.1:${cache.port}`),
        FILEWARDEN_UPSTREAM: environment.FILEWARDEN_UPSTREAM.replace('files:80', `127.0.0.1:${port}`),
      });
      onTestFinished(() => server.stop());
      const { alice } = await expectMainJob(server.url, server.output());

      const folder = (await alice.post('/-/api/folders').send({ name: 'site' }).expect(201)).body;
      await alice.put(`/${folder.id}/index.html`).send('<p>').expect(201);
      await alice.delete(`/${folder.id}/index.html`).expect(204);
      await alice.delete(`/files/${folder.id}`).expect(204);

      const [, healthCheck] = /HEALTHCHECK[^]*?CMD (\[.*\])/.exec(
        readFileSync(path.join(projectRoot, 'Dockerfile'), 'utf8'),
      )!;
      const check = () =>
        spawnSync(process.execPath, JSON.parse(healthCheck!).slice(1), { env: { PORT: String(server.port) } })
          .status;
      expect(check()).toBe(0);
      await nginx.stop();
      expect(check()).toBe(1);
    });
  },
);
