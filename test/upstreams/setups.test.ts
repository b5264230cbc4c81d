import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { startApache } from '../support/apache.js';
import { textOf } from '../support/client.js';
import { NGINX_WEBDAV, startNginx, startShippedNginx } from '../support/nginx.js';
import { lacks, scratchFolder } from '../support/processes.js';
import { startRclone } from '../support/rclone.js';
import { startEstate, useEstate } from '../support/upstreams/estate.js';
import { saved } from '../support/upstreams/saved.js';
import { beginUpload, untilSettled } from '../support/upstreams/slow-upload.js';

describe.skipIf(lacks('unusual file servers', 'nginx', 'apache2', 'rclone', 'openssl'))('in front of', () => {
  describe('nginx with only PUT, DELETE and MKCOL', () => {
    const estate = useEstate(() => startNginx({ directives: 'dav_methods PUT DELETE MKCOL; autoindex on;' }));

    it('creates, replaces and copies, and still overwrites nothing', async () => {
      const { alice, disk } = estate;
      const folder = await estate.adopted({ old: 'old' });
      disk.write(`${folder}/stranger`, 'kept');
      const { body } = await alice.put(`${folder}/new`).send('new').expect(201);
      await alice.put(`${folder}/old`).send('replaced').expect(204);
      await alice
        .post(`/files/${body.id}/copy`)
        .send({ name: 'copy', folder: (await estate.record(folder)).id })
        .expect(201);
      await alice.put(`${folder}/stranger`).send('x').expect(409);
      (await beginUpload(estate, `${folder}/old`)).breakOff();
      await untilSettled(estate);
      expect(disk.list(folder).map((name) => disk.read(`${folder}/${name}`))).toEqual([
        'new',
        'new',
        'replaced',
        'kept',
      ]);
    });

    it('says why it cannot delete a folder safely', async () => {
      await estate.alice.delete(await estate.adopted()).expect(405, /hidden files/);
    });
  });

  describe('nginx with MOVE switched off in one folder', () => {
    const directives = `${NGINX_WEBDAV} location /plain/ { dav_methods PUT DELETE; }`;
    const estate = useEstate(() => startNginx({ directives }));

    it('goes on using MOVE in the others', async () => {
      const { alice, disk } = estate;
      disk.mkdir('/plain');
      const folder = await estate.adopted();
      await alice.put('/plain/first').send('x').expect(201);
      const upload = await beginUpload(estate, `${folder}/new`);
      disk.write(`${folder}/new`, 'kept');
      expect(await upload.finish()).toBe(409);
    });
  });

  describe.each([
    { name: 'nginx', start: () => startNginx({ directives: 'autoindex on;' }) },
    { name: 'Apache', start: () => startApache({ directives: '' }) },
    { name: 'rclone', start: () => startRclone({ args: ['--read-only', '--dir-cache-time', '0s'] }) },
  ])('a read-only $name', ({ start }) => {
    const estate = useEstate(start);

    it('serves files, and answers every write with a clear error that changes nothing', async () => {
      const { alice, disk } = estate;
      disk.mkdir('/empty');
      const folder = await estate.adopted({ file: 'kept' });
      const { id } = await estate.record(`${folder}/file`);
      for (const write of [
        () => alice.put(`/files/${id}`).send('x'),
        () => alice.put(`${folder}/new`).send('x'),
        () => alice.post('/files?name=new').send('x'),
        () => alice.post(`/files/${id}/copy`),
        () => alice.post('/-/api/folders').send({ name: 'new' }),
        () => alice.delete(`/files/${id}`),
        () => alice.delete('/empty'),
      ]) {
        const { status, body } = await write();
        expect([status, body.detail], String(write)).toEqual([405, expect.stringContaining('read-only')]);
      }
      await untilSettled(estate);
      expect(await textOf(alice.get(`/files/${id}`))).toBe('kept');
    });
  });

  describe('rclone with its directory cache on', () => {
    const estate = useEstate(() => startRclone({ args: [] }));

    it('loses no file that the cache hides when a folder is deleted', async () => {
      const folder = await estate.adopted();
      estate.disk.write(`${folder}/stranger`, 'kept');
      expect((await estate.alice.delete(folder)).status).toBeGreaterThanOrEqual(400);
      expect(estate.disk.read(`${folder}/stranger`)).toBe('kept');
    });
  });

  describe('an https server with its own CA and a path prefix', () => {
    it('reads and writes below the prefix only, and trusts no other certificate', async ({
      onTestFinished,
    }) => {
      const home = scratchFolder('tls');
      const tls = { cert: path.join(home, 'cert.pem'), key: path.join(home, 'key.pem') };
      const request =
        'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=files -addext subjectAltName=IP:127.0.0.1';
      execFileSync('openssl', [...request.split(' '), '-out', tls.cert, '-keyout', tls.key], {
        stdio: 'ignore',
      });
      const nginx = await startNginx({ tls });
      const server = {
        ...nginx,
        url: `${nginx.url}/our%20files/`,
        folder: path.join(nginx.folder, 'our files'),
      };
      const { alice, disk, adopted, stop } = await startEstate(server, { upstreamCa: tls.cert });
      onTestFinished(stop);

      disk.write('../outside.txt');
      const folder = await adopted({ 'a b.txt': 'old' });
      await alice.put(`${folder}/a%20b.txt`).send('new').expect(204);
      expect(await textOf(alice.get(`${folder}/a%20b.txt`))).toBe('new');
      expect(disk.read(`${folder}/a b.txt`)).toBe('new');
      await alice.get('/outside.txt').expect(404);

      const wary = await startEstate({ ...server, stop() {} });
      onTestFinished(wary.stop);
      await expect(wary.adopt()).rejects.toMatchObject({ status: 502 });
    });
  });

  describe('a server that does not accept the credentials', () => {
    const estate = useEstate(startShippedNginx, { upstreamAuthorization: 'Basic eDp5' });

    it('answers 502, and passes no challenge on', async () => {
      const { headers } = await estate.alice
        .post('/files?name=a')
        .send('x')
        .expect(502, /credentials/);
      expect(headers['www-authenticate']).toBeUndefined();
    });
  });

  describe('Apache with MultiViews, type maps and .htaccess', () => {
    const directives = 'Dav On\nOptions +MultiViews\nAddHandler type-map var\nAllowOverride All';
    const estate = useEstate(() => startApache({ directives }));

    it("never serves, copies or deletes another file in a vanished one's stead", async () => {
      const { bob, disk } = estate;
      const folder = await estate.adopted({ report: 'shared', 'report.txt': 'secret' });
      const file = await estate.record(`${folder}/report`);
      await estate.grant(file, bob, 'read', 'copy', 'delete');
      disk.remove(`${folder}/report`);

      await bob.get(`/files/${file.id}`).expect(404);
      await bob.post(`/files/${file.id}/copy`).expect(404);
      await bob.delete(`/files/${file.id}`).expect(204);
      expect(disk.read(`${folder}/report.txt`)).toBe('secret');
    });

    it.each([
      '.htaccess',
      '.HTACCESS',
      '.htaccess. ',
      'web.config::$DATA',
      '.DAV',
      'map.var',
      'map.VAR.txt',
      'a:b.var',
    ])('creates nothing named %s', async (name) => {
      const { alice } = estate;
      const path = await estate.adopted({ source: 'x' });
      const [folder, source] = [(await estate.record(path)).id, await estate.record(`${path}/source`)];
      await alice
        .put(`${path}/${encodeURIComponent(name)}`)
        .send('x')
        .expect(400, /reconfigure/);
      await alice.post(`/files/${source.id}/copy`).send({ name, folder }).expect(400);
      await alice.post('/-/api/folders').send({ name, folder }).expect(400);
    });

    it('lets nobody change an adopted .htaccess', async () => {
      const path = `${await estate.adopted({ '.htaccess': '# rules\n' })}/.htaccess`;
      await estate.alice.put(path).send('Options +ExecCGI').expect(403);
      await estate.alice.delete(path).expect(403);
      expect(estate.disk.read(path)).toBe('# rules\n');
    });

    it('cannot list a folder with an index.html, and so does not delete it', async () => {
      const folder = await estate.adopted();
      estate.disk.write(`${folder}/index.html`);
      expect((await estate.adopt()).failed).toMatchObject([{ path: folder }]);
      await estate.alice.delete(folder).expect(502);
      expect(estate.disk.list(folder)).toEqual(['index.html']);
    });
  });

  describe('Apache with the advised directives', () => {
    const directives =
      'Dav On\nOptions -MultiViews\nAllowOverride None\nDirectoryIndex disabled\nRemoveHandler .var';
    const estate = useEstate(() => startApache({ directives }));

    it('takes the ETag of a compressed download for If-Match', async () => {
      const path = `${await estate.adopted({ 'long.txt': 'x'.repeat(5000) })}/long.txt`;
      const { headers } = await estate.alice.get(path).expect('content-encoding', 'gzip');
      await estate.alice.put(path).set('if-match', headers.etag!).send('new').expect(204);
    });

    it('adopts a folder with an index.html', async () => {
      const folder = await estate.adopted({ 'index.html': 'page' });
      await estate.alice.get(`${folder}/index.html`).expect(200, 'page');
    });
  });

  describe('nginx, with looseFiles set to a folder', () => {
    const estate = useEstate(startNginx, { looseFiles: '/var/uploads' });

    it('keeps loose files there, out of reach of whoever adopts that folder', async () => {
      const { alice, bob, disk } = estate;
      const { body } = await bob.post('/files?name=mine.txt').send('mine').expect(201);
      expect(disk.read(`/var/uploads/${body.id}`)).toBe('mine');
      expect(await estate.adopt()).toMatchObject({ added: 2, known: 1, vanished: [] });
      await alice.get(`/var/uploads/${body.id}`).expect(404);
      await alice.put(`/var/uploads/${body.id}`).send('x').expect(409);
      await alice.delete('/var/uploads').expect(409);
    });
  });

  describe('nginx, with looseFiles off and a small body limit', () => {
    const directives = `${NGINX_WEBDAV} location / { client_max_body_size 1k; }`;
    const estate = useEstate(() => startNginx({ directives }), { looseFiles: false });

    it('adopts a dotfile from a list, and does not take it for vanished later', async () => {
      estate.disk.write('/.hidden');
      await estate.adopt({ from: saved('list', '/.hidden') });
      expect((await estate.adopt()).vanished).toEqual([]);
      await estate.alice.get('/.hidden').expect(200);
    });

    it('creates only in folders', async () => {
      await estate.alice
        .post('/files?name=a')
        .send('x')
        .expect(403, /Choose a folder/);
      await estate.alice
        .put(`${await estate.adopted()}/a`)
        .send('x')
        .expect(201);
    });

    it("reports the server's limit as 413, and keeps the old content", async () => {
      const path = `${await estate.adopted({ file: 'old' })}/file`;
      await estate.alice.put(path).send('x'.repeat(5000)).expect(413);
      expect(estate.disk.read(path)).toBe('old');
    });
  });
});
