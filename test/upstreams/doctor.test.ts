import { describe, expect, it } from 'vitest';
import { runCli } from '../support/cli.js';
import { startIdsServer } from '../support/ids-server.js';
import { NGINX_WEBDAV, startNginx, startShippedNginx } from '../support/nginx.js';
import { createDatabase, createMigratedDatabase } from '../support/postgres.js';
import { freePort, lacks } from '../support/processes.js';
import { startRclone } from '../support/rclone.js';
import { diskAt } from '../support/upstreams/estate.js';

/** Gives the exit status, and the lines that are not `ok`. */
async function doctor(start: () => Promise<{ url: string; folder?: string; stop(): unknown }>, env = {}) {
  const server = await start();
  try {
    const stores = { DATABASE_URL: await createMigratedDatabase(), REDIS_URL: process.env.TEST_REDIS_URL };
    const { status, stdout, stderr } = await runCli(['doctor', '--upstream', server.url], {
      ...stores,
      ...env,
    });
    expect(server.folder ? diskAt(server.folder).list('/') : []).toEqual([]);
    expect(stdout + stderr).not.toContain('change-me');
    return { status, concerns: (stdout || stderr).replace(/^ok .*\n/gm, '') };
  } finally {
    await server.stop();
  }
}

const nginxWith = (directives: string) => () => startNginx({ directives });

describe.skipIf(lacks('doctor', 'nginx', 'rclone'))('filewarden doctor', () => {
  it('finds nothing wrong with the shipped nginx config and a new database', async () => {
    const env = { DATABASE_URL: await createDatabase() };
    expect(await doctor(startShippedNginx, env)).toEqual({ status: 0, concerns: '' });
  });

  it.each([
    [
      'an open, read-only server without listings',
      nginxWith(''),
      /without the gateway's credentials.*cannot list.*read-only/s,
    ],
    ['a server without MOVE', nginxWith('dav_methods PUT DELETE;'), /no MOVE/],
    [
      'a small body limit',
      nginxWith(`${NGINX_WEBDAV} location / { client_max_body_size 1m; }`),
      /client_max_body_size/,
    ],
    ["rclone's directory cache", startRclone, /--dir-cache-time/],
  ])('warns of %s', async (_what, start, warning) => {
    expect(await doctor(start)).toEqual({ status: 0, concerns: expect.stringMatching(warning) });
  });

  it('warns of an open upstream with its own ids, and of passwords in clear', async () => {
    const { concerns } = await doctor(startIdsServer, { FILEWARDEN_ROUTES: 'ids', HOST: '0.0.0.0' });
    expect(concerns).toMatch(/^warning +settings.*\nwarning +upstream credentials.*\n$/);
  });

  it.each([
    ['the credentials are wrong', () => ({ FILEWARDEN_UPSTREAM_AUTHORIZATION: 'Basic eDp5' }), /credentials/],
    ['Redis is down', (port: number) => ({ REDIS_URL: `redis://127.0.0.1:${port}` }), /redis/i],
    [
      'Postgres is down',
      (port: number) => ({ DATABASE_URL: `postgres://127.0.0.1:${port}/x` }),
      /database cannot be reached/,
    ],
  ])('fails when %s', async (_what, env, error) => {
    expect(await doctor(startShippedNginx, env(await freePort()))).toEqual({
      status: 1,
      concerns: expect.stringMatching(error),
    });
  });

  it('fails when the file server is down', async () => {
    const down = async () => ({ url: `http://127.0.0.1:${await freePort()}`, stop() {} });
    expect(await doctor(down)).toEqual({ status: 1, concerns: expect.stringContaining('ECONNREFUSED') });
  });
});
