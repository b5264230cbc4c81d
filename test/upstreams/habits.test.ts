import fs from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startApache } from '../support/apache.js';
import { startCaddyFiles } from '../support/caddy.js';
import { NGINX_WEBDAV, startNginx } from '../support/nginx.js';
import { lacks, until } from '../support/processes.js';
import { startSpyUpstream } from '../support/spy-upstream.js';
import { type Estate, type Server, startEstate, urlOf } from '../support/upstreams/estate.js';
import { startLikeWsgidav, startPretender } from '../support/upstreams/habits.js';
import { startLighttpd } from '../support/upstreams/lighttpd.js';
import { saved } from '../support/upstreams/saved.js';
import { beginUpload, untilSettled } from '../support/upstreams/slow-upload.js';

async function before(server: Server | Promise<Server>) {
  const estate = await startEstate(await server);
  onTestFinished(estate.stop);
  return estate;
}

const writesCheck = async ({ gateway }: Estate) =>
  (await gateway.doctor()).find(({ check }) => check === 'upstream writes');

describe('a server that cuts a Destination short', () => {
  it('is found out before it overwrites anything, and keeps the names that it reads rightly', async () => {
    const estate = await before(startLikeWsgidav());
    const { alice, disk } = estate;
    const folder = await estate.adopted({ plan: 'kept', 'plan;2': 'old', 'new?/file': 'old' });

    for (const name of ['new?/file', 'plan;2', 'plan?3'])
      await alice
        .put(urlOf(`${folder}/${name}`))
        .send('x')
        .expect(400, /misreads/);
    await alice
      .put(urlOf(`${folder}/plan #4`))
      .send('x')
      .expect(201);
    await alice.delete(urlOf(`${folder}/plan;2`)).expect(204);
    expect(disk.list(folder)).toEqual(['new?', 'plan', 'plan #4']);
    expect(disk.read(`${folder}/plan`)).toBe('kept');
    expect(await writesCheck(estate)).toMatchObject({
      level: 'warning',
      detail: expect.stringMatching(/plan;2.*what\?/),
    });
    expect(disk.list('/')).toEqual([folder.slice(1)]);
  });

  it("keeps a folder in a file's place, though it answers 200 for it", async () => {
    const estate = await before(startLikeWsgidav());
    const path = `${await estate.adopted({ file: '' })}/file`;
    estate.disk.remove(path);
    estate.disk.write(`${path}/inside`);
    await estate.alice.delete(path).expect(409);
    expect(estate.disk.list(path)).toEqual(['inside']);
  });
});

describe('a server that only says yes', () => {
  it.each([200, 204, 301])('is not believed when it answers %i', async (status) => {
    const estate = await before(startPretender(status, 'PUT', 'DELETE', 'MKCOL', 'MOVE', 'COPY'));
    const { alice } = estate;
    const path = `${await estate.adopted({ file: 'old' })}/file`;
    await alice
      .put(path)
      .send('new')
      .expect(405, /read-only/);
    await alice.post('/files?name=new').send('new').expect(405);
    await alice.post(`/files/${(await estate.record(path)).id}/copy`).expect(405);
    await alice.post('/-/api/folders').send({ name: 'new' }).expect(405);
    await alice.delete(path).expect(405);
    await untilSettled(estate);
    expect(await estate.sql('SELECT FROM files')).toHaveLength(2);
  });

  it('is written to in another way if only its MOVE and COPY do nothing', async () => {
    const estate = await before(startPretender(201, 'MOVE', 'COPY'));
    const folder = await estate.adopted();
    const { body } = await estate.alice.put(`${folder}/file`).send('new').expect(201);
    const copy = await estate.alice.post(`/files/${body.id}/copy`).expect(201);
    expect([estate.disk.read(`${folder}/file`), estate.disk.read(copy.body.id)]).toEqual(['new', 'new']);
  });

  it('keeps the record when it answers 404 to a DELETE that it lacks', async () => {
    const estate = await before(startPretender(404, 'DELETE'));
    const path = `${await estate.adopted({ file: 'old' })}/file`;
    await estate.alice.delete(path).expect(405);
    await estate.alice.get(path).expect(200);
  });
});

describe('an honest server', () => {
  it('is asked nothing more once its writes have been seen, until it answers as if to GET', async () => {
    const spy = await startSpyUpstream();
    const { alice, adopted } = await before(spy);
    const folder = await adopted();
    await alice.put(`${folder}/first`).send('x').expect(201);
    spy.seen.length = 0;
    await alice.put(`${folder}/second`).send('x').expect(201);
    await alice.post('/files?name=loose').send('x').expect(201);
    await alice.delete(`${folder}/second`).expect(204);
    expect(spy.seen.map(({ method }) => method).join(' ')).toBe('HEAD HEAD PUT MOVE HEAD PUT HEAD DELETE');

    spy.intercept = (req, res, pass) => (req.method === 'DELETE' ? res.end('a script ran') : pass());
    await alice.delete(`${folder}/first`).expect(405);
  });
});

describe('a server that still locks an upload which broke off', () => {
  it('has the working file removed as soon as it lets go', async () => {
    const spy = await startSpyUpstream();
    const estate = await before(spy);
    const folder = await estate.adopted();
    await estate.alice.put(`${folder}/first`).send('x').expect(201);
    let refusals = 3;
    spy.intercept = (req, res, pass) => {
      if (req.method === 'PUT') estate.disk.write(req.url!, 'half');
      return req.method === 'DELETE' && refusals-- > 0 ? res.writeHead(423).end() : pass();
    };
    const upload = await beginUpload(estate, `${folder}/second`);
    await until('the upload has arrived', () => estate.disk.workingFiles().length > 0);
    upload.breakOff();
    await untilSettled(estate);
    expect(refusals).toBeLessThan(0);
  });
});

describe('a full disk', () => {
  it.each([
    { like: 'nginx', refusal: 500, status: 502 },
    { like: 'rclone', refusal: 405, status: 507 },
  ])('is named when the server answers like $like, and nothing is left', async ({ refusal, status }) => {
    const spy = await startSpyUpstream();
    const estate = await before(spy);
    const folder = await estate.adopted({ file: 'old' });
    spy.intercept = (req, res, pass) => {
      if (req.method !== 'PUT' || req.headers['content-length'] === '0') return pass();
      estate.disk.write(refusal === 500 ? `${req.url}.0000000004` : req.url!, 'half');
      return req.resume().on('end', () => res.writeHead(refusal).end());
    };
    await estate.alice.put(`${folder}/file`).send('new').expect(status, /space/);
    await estate.alice.post('/files?name=loose').send('new').expect(status, /space/);
    await untilSettled(estate);
    expect([estate.disk.list('/'), estate.disk.list(folder)]).toEqual([[folder.slice(1)], ['file']]);
  });
});

describe('adopt', () => {
  it("takes no server's leftover, and warns of a folder whose URLs are the gateway's", async () => {
    const { disk, adopt } = await before(startSpyUpstream());
    disk.write('/filewarden-staging-6f1c2f0e-8a53-4b0e-9d55-0b9f3a1c7e21.0000000004');
    for (const path of ['/-/file', '/a/-/file']) disk.write(path);
    expect(await adopt()).toMatchObject({ added: 5, skipped: [], warnings: [{ path: '/-' }] });
  });
});

describe.skipIf(lacks('habits of real servers', 'nginx', 'apache2', 'caddy', 'lighttpd'))(
  'a real server',
  () => {
    it.each(['', 'open_file_cache_errors on; open_file_cache_min_uses 2;'])(
      "has nginx's open_file_cache found by doctor %s",
      async (more) => {
        const estate = await before(
          startNginx({ directives: `${NGINX_WEBDAV} open_file_cache max=100; ${more}` }),
        );
        expect(await writesCheck(estate)).toMatchObject({
          level: 'warning',
          detail: expect.stringContaining('open_file_cache'),
        });
        expect(estate.disk.list('/')).toEqual([]);
      },
    );

    it('is still taken for Apache behind an nginx', async () => {
      const apache = await startApache();
      onTestFinished(() => apache.stop());
      const proxy = await startNginx({
        folder: apache.folder,
        directives: `location / { proxy_pass ${apache.url}; }`,
      });
      const { alice } = await before(proxy);
      await alice.post('/files?name=map.var').send('x').expect(400);
      await alice.post('/files?name=map.txt').send('x').expect(201);
    });

    it('has the line named that it refuses in a list', async () => {
      const { disk, adopt } = await before(startLighttpd());
      for (const path of ['/notes', '/notes~']) disk.write(path);
      await expect(adopt({ from: saved('list', '/notes\n/notes~') })).rejects.toThrow(/line 2.*403/is);
      expect(await adopt()).toMatchObject({ added: 2, failed: [] });
    });

    it('has a link to a folder adopted as a folder, with a warning that lighttpd does not list it', async () => {
      const { disk, adopt, record } = await before(startLighttpd({ webdav: true }));
      disk.write('/target/file');
      fs.symlinkSync('target', disk.at('/link'));
      fs.symlinkSync('nowhere', disk.at('/dead'));
      expect(await adopt()).toMatchObject({ added: 3, failed: [], warnings: [{ path: '/link' }] });
      expect((await record('/link')).kind).toBe('folder');
    });

    it.each([
      ['nginx', () => startNginx({ directives: 'autoindex on; index .none;' })],
      ['Apache', () => startApache({ directives: 'DirectoryIndex disabled' })],
      ['Caddy', () => startCaddyFiles(undefined, 'index .none')],
      ['lighttpd', () => startLighttpd({ settings: 'index-file.names := ()' })],
    ])('lists a folder with an index.html once %s is set as advised', async (_name, start) => {
      const { disk, adopt } = await before(start());
      disk.write('/site/index.html');
      expect(await adopt()).toMatchObject({ added: 2, failed: [] });
    });

    it('has the cause and the fix named when its top folder holds an index.html', async () => {
      const { disk, adopt } = await before(startNginx({ directives: 'autoindex on;' }));
      disk.write('/index.html');
      await expect(adopt()).rejects.toThrow(/index\.html.*DirectoryIndex disabled.*--follow/);
    });
  },
);
