import { randomBytes } from 'node:crypto';
import { afterEach, describe, expect, it } from 'vitest';
import { bytesOf, textOf } from '../support/client.js';
import { ODD_NAMES, urlOf, useEstate } from '../support/upstreams/estate.js';
import { everyServer } from '../support/upstreams/servers.js';
import { beginUpload, untilSettled } from '../support/upstreams/slow-upload.js';

describe.each(everyServer('writing to'))('writing to $name', ({ name: serverName, start }) => {
  const estate = useEstate(start);
  afterEach(() => untilSettled(estate));

  const makeFolder = async (name: string, inside: string) =>
    estate.alice.post('/-/api/folders').send({ name, folder: (await estate.record(inside)).id });
  const etagOf = async (path: string) => (await estate.alice.head(path)).headers.etag!;

  it('creates, copies and deletes under any name, and stores it under that name', async () => {
    const { alice, disk } = estate;
    const top = await estate.adopted();
    const lifeOf = async (name: string) => {
      const folder = `${top}/${name}`;
      expect((await makeFolder(name, top)).status, name).toBe(201);
      const { body } = await alice
        .put(urlOf(`${folder}/${name}`))
        .send(name)
        .expect(201);
      const target = { name: 'copy', folder: (await estate.record(folder)).id };
      await alice.post(`/files/${body.id}/copy`).send(target).expect(201);
      expect([disk.read(`${folder}/${name}`), disk.read(`${folder}/copy`)]).toEqual([name, name]);

      await alice.delete(`/files/${body.id}`).expect(204);
      await alice.delete(urlOf(`${folder}/copy`)).expect(204);
      await alice.delete(urlOf(`${folder}/`)).expect(204);
      expect(disk.has(folder)).toBe(false);
    };
    for (const name of ODD_NAMES) await lifeOf(name);
  });

  it('stores empty, chunked and large bodies whole', async () => {
    const { alice, url } = estate;
    const folder = await estate.adopted({ old: 'old' });
    const large = randomBytes(5_000_000);

    expect((await alice.put(`${folder}/empty`).expect(201)).body.size).toBe(0);
    await alice.put(`${folder}/old`).expect(204);
    expect(await textOf(alice.get(`${folder}/old`).expect(200))).toBe('');
    const loose = await alice.post('/files?name=large.bin').send(large).expect(201);
    const body = new Blob([large]).stream();
    const chunked = await fetch(`${url}${folder}/chunked`, {
      method: 'PUT',
      headers: alice.headers,
      body,
      duplex: 'half',
    });
    expect(await chunked.json()).toMatchObject({ size: large.length });
    const copy = await alice.post(`/files/${loose.body.id}/copy`).expect(201);

    for (const path of [loose.headers.location!, `${folder}/chunked`, copy.headers.location!]) {
      expect((await bytesOf(alice.get(path))).equals(large)).toBe(true);
    }
  });

  it('never creates over a file or a folder, registered or not', async () => {
    const { alice, disk } = estate;
    const folder = await estate.adopted({ file: 'kept', 'sub/file': 'kept', source: 'new' });
    for (const name of ['stranger', '.stranger', 'strange/file']) disk.write(`${folder}/${name}`, 'kept');
    const [{ id }, source] = [await estate.record(folder), await estate.record(`${folder}/source`)];

    for (const name of ['file', 'sub', 'stranger', '.stranger', 'strange']) {
      await alice.post(`/files?name=${name}&folder=${id}`).send('new').expect(409);
      await alice.post(`/files/${source.id}/copy`).send({ name, folder: id }).expect(409);
      expect((await makeFolder(name, folder)).status).toBe(409);
    }
    await alice.put(`${folder}/stranger`).send('new').expect(409);
    await alice.put(`${folder}/file`).set('if-none-match', '*').send('new').expect(412);
    for (const name of ['file', 'sub/file', 'stranger', '.stranger', 'strange/file']) {
      expect(disk.read(`${folder}/${name}`)).toBe('kept');
    }
  });

  it('lets one of many simultaneous creations of a name win', async () => {
    const folder = await estate.adopted();
    const { id } = await estate.record(folder);
    const upload = (text: string) => estate.alice.post(`/files?name=race&folder=${id}`).send(text);
    const statuses = (await Promise.all(['0', '1', '2', '3', '4', '5'].map(upload))).map(
      ({ status }) => status,
    );
    expect(statuses.toSorted((a, b) => a - b)).toEqual([201, 409, 409, 409, 409, 409]);
    expect(estate.disk.read(`${folder}/race`)).toBe(String(statuses.indexOf(201)));
  });

  it('keeps what appears on the disk while an upload is under way', async () => {
    const { disk } = estate;
    const folder = await estate.adopted({ swapped: 'old', edited: 'old' });
    const uploads = [
      await beginUpload(estate, `${folder}/new`),
      await beginUpload(estate, `${folder}/swapped`),
      await beginUpload(estate, `${folder}/edited`, { 'if-match': await etagOf(`${folder}/edited`) }),
    ];
    disk.remove(`${folder}/swapped`);
    const appeared = ['new', 'swapped/inside', 'edited'].map((name) => `${folder}/${name}`);
    for (const path of appeared) disk.write(path, 'kept');

    expect(await Promise.all(uploads.map((upload) => upload.finish()))).toEqual([409, 409, 412]);
    expect(appeared.map(disk.read)).toEqual(['kept', 'kept', 'kept']);
  });

  it('deletes no folder that holds anything, registered or not', async () => {
    const { alice, disk } = estate;
    const folder = await estate.adopted({ 'a/file': 'kept', 'b/x': '', 'c/x': '', 'd/x': '' });
    for (const sub of 'bcd') await alice.delete(`${folder}/${sub}/x`).expect(204);
    disk.write(`${folder}/b/stranger`);
    disk.mkdir(`${folder}/c/empty`);
    disk.write(`${folder}/d/filewarden-staging-notes.txt`);

    for (const sub of 'abcd') {
      await alice.delete(`${folder}/${sub}`).expect(409);
      expect(disk.list(`${folder}/${sub}`)).toHaveLength(1);
    }
  });

  it.each(['.env', '.htpasswd'])('loses no %s when its folder is deleted', async (name) => {
    const { alice, disk } = estate;
    const top = await estate.adopted();
    await makeFolder('sub', top);
    disk.write(`${top}/sub/${name}`, 'kept');

    // nginx cannot tell that the file is there, so the folder is set aside under a hidden name.
    await alice.delete(`${top}/sub`).expect(serverName === 'nginx' ? 204 : 409);
    expect(disk.read(`${top}/${disk.list(top)[0]}/${name}`)).toBe('kept');
  });

  it("leaves a folder alone that has taken a file's place, and the reverse", async () => {
    const { alice, disk } = estate;
    const folder = await estate.adopted({ file: 'old' });
    await makeFolder('sub', folder);
    const { id } = await estate.record(`${folder}/file`);
    for (const name of ['file', 'sub']) disk.remove(`${folder}/${name}`);
    disk.write(`${folder}/file/inside`, 'kept');
    disk.write(`${folder}/sub`, 'kept');

    await alice.put(`/files/${id}`).send('new').expect(409);
    await alice.delete(`/files/${id}`).expect(409);
    await alice.post(`/files/${id}/copy`).expect(404);
    await alice.delete(`${folder}/sub`).expect(409);
    expect([disk.read(`${folder}/file/inside`), disk.read(`${folder}/sub`)]).toEqual(['kept', 'kept']);
  });

  it('says so when the folder of a new file has vanished, and lets its record be deleted', async () => {
    const folder = await estate.adopted();
    estate.disk.remove(folder);
    await estate.alice
      .put(`${folder}/new`)
      .send('x')
      .expect(409, /no longer has the folder/);
    await estate.alice.delete(folder).expect(204);
  });

  it('refuses a stale If-Match, even after changes that restore the size within a second', async () => {
    const { alice, disk } = estate;
    const path = `${await estate.adopted()}/file`;
    await alice.put(path).send('one').expect(201);
    const first = await etagOf(path);
    await alice.put(path).set('if-match', first).send('second').expect(204);
    await alice.put(path).send('two').expect(204);

    await alice.put(path).set('if-match', first).send('bad').expect(412);
    await alice.delete(path).set('if-match', first).expect(412);
    await alice.put(path).set('if-unmodified-since', new Date(1e12).toUTCString()).send('bad').expect(412);
    expect(disk.read(path)).toBe('two');
  });

  it('gives each of a burst of saves of one size an ETag of its own', async () => {
    const path = `${await estate.adopted({ file: 'v0' })}/file`;
    const tags = [await etagOf(path)];
    for (const text of ['v1', 'v2', 'v3', 'v4']) {
      await estate.alice.put(path).set('if-match', tags.at(-1)!).send(text).expect(204);
      tags.push(await etagOf(path));
    }
    await estate.alice.put(path).set('if-match', tags.slice(0, -1).join()).send('xx').expect(412);
    expect(estate.disk.read(path)).toBe('v4');
  });

  it('lets one of several simultaneous writers with the same If-Match win', async () => {
    const path = `${await estate.adopted({ file: 'x' })}/file`;
    const etag = await etagOf(path);
    const replace = (text: string) => estate.alice.put(path).set('if-match', etag).send(text);
    const statuses = (await Promise.all(['0', '1', '2'].map(replace))).map(({ status }) => status);
    expect(statuses.filter((status) => status === 204)).toHaveLength(1);
    expect(estate.disk.read(path)).toBe(String(statuses.indexOf(204)));
  });

  it('keeps the old content when a replace breaks off, and nothing of a creation that does', async () => {
    const { alice, disk } = estate;
    const folder = await estate.adopted({ file: 'old' });
    const uploads = [await beginUpload(estate, `${folder}/file`), await beginUpload(estate, `${folder}/new`)];
    expect(await textOf(alice.get(`${folder}/file`))).toBe('old');
    for (const upload of uploads) upload.breakOff();
    await untilSettled(estate);

    expect(disk.read(`${folder}/file`)).toBe('old');
    expect(disk.list(folder).filter((name) => !name.startsWith('.davfs'))).toEqual(['file']);
    await alice.put(`${folder}/file`).set('content-range', 'bytes 0-0/3').send('x').expect(400);
    await alice.put(`${folder}/new`).send('again').expect(201);
  });
});
