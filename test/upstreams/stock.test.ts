import fs from 'node:fs';
import { describe, expect, it } from 'vitest';
import { textOf } from '../support/client.js';
import { useEstate } from '../support/upstreams/estate.js';
import { saved } from '../support/upstreams/saved.js';
import { untilSettled } from '../support/upstreams/slow-upload.js';
import { stockServers } from '../support/upstreams/stock-servers.js';

const LONG_AGO = new Date('2020-02-03T04:05:06Z');
const LATER = new Date('2021-03-04T05:06:07Z');

describe.each(stockServers('in front of'))('in front of $name', ({ name, start, can }) => {
  const estate = useEstate(start);
  const fromList = (...paths: string[]) => estate.adopt({ from: saved('list', paths.join('\n')) });
  const writeAt = (path: string, content: string, time: Date) => {
    estate.disk.write(path, content);
    fs.utimesSync(estate.disk.at(path), time, time);
  };

  it("adopts a list with subfolders, with the server's size and date", async () => {
    writeAt('/listed/deep/old.txt', 'old', LONG_AGO);
    expect(await fromList('/listed/deep/old.txt')).toMatchObject({ added: 3 });
    const dates = { createdAt: LONG_AGO.toISOString(), updatedAt: LONG_AGO.toISOString() };
    expect(await estate.record('/listed/deep/old.txt')).toMatchObject({ size: 3, ...dates });
    expect(await textOf(estate.alice.get('/listed/deep/old.txt'))).toBe('old');
  });

  it('walks the server if it lists, and sees a file grow', async () => {
    writeAt('/walked/deep/log', '', LONG_AGO);
    const walk = () => (can.list ? estate.adopt() : fromList('/walked/deep/log'));
    expect(await walk()).toMatchObject({ added: 3, failed: [], skipped: [] });
    expect(await estate.record('/walked/deep/log')).toMatchObject({
      size: 0,
      updatedAt: LONG_AGO.toISOString(),
    });
    writeAt('/walked/deep/log', 'grown', LATER);
    await walk();
    expect(await estate.record('/walked/deep/log')).toMatchObject({
      size: 5,
      createdAt: LONG_AGO.toISOString(),
      updatedAt: LATER.toISOString(),
    });
  });

  it('reports a write only if it happened, and calls a read-only server that', async () => {
    const { alice, disk } = estate;
    for (const file of ['source', 'replaced', 'deleted']) disk.write(`/w/${file}`, 'old');
    disk.mkdir('/w/empty');
    await fromList('/w/source', '/w/replaced', '/w/deleted', '/w/empty');
    const [folder, source] = [(await estate.record('/w')).id, (await estate.record('/w/source')).id];

    const answers = [
      await alice.delete('/w/deleted'),
      await alice.post(`/files/${source}/copy`),
      await alice.post(`/files/${source}/copy`).send({ name: 'copy', folder }),
      await alice.put('/w/replaced').send('new'),
      await alice.put('/w/created').send('new'),
      await alice.post('/files?name=large').send(Buffer.alloc(20_000_000)),
      await alice.post('/-/api/folders').send({ name: 'made', folder }),
      await alice.delete('/w/empty'),
    ].map(({ status, body }) => (status < 300 ? 'done' : `${status} ${/read-only/.exec(body.detail)?.[0]}`));
    await untilSettled(estate);

    expect(answers).toEqual(answers.map(() => (can.write ? 'done' : '405 read-only')));
    const names = can.write
      ? ['copy', 'created', 'made', 'replaced', 'source']
      : ['deleted', 'empty', 'replaced', 'source'];
    const registered = await estate.sql('SELECT name FROM files WHERE parent_id = $1 ORDER BY 1', [folder]);
    expect(registered.map((row) => row.name)).toEqual(names);
    expect(disk.list('/w').filter((file) => !file.startsWith('.'))).toEqual(names);
    expect(disk.read('/w/replaced')).toBe(can.write ? 'new' : 'old');
  });

  it("destroys no folder that has taken a file's place", async () => {
    const { alice, disk } = estate;
    disk.write('/swap/file');
    await fromList('/swap/file');
    disk.remove('/swap/file');
    disk.write('/swap/file/inside', 'kept');
    await alice.delete('/swap/file').expect(409);
    await alice.put('/swap/file').send('x').expect(409);
    expect(disk.read('/swap/file/inside')).toBe('kept');
  });

  if (!can.write) return;

  it('takes files by link beside one of the same name that has no record', async () => {
    const { disk, gateway } = estate;
    disk.mkdir('/inbox');
    await fromList('/inbox');
    disk.write('/inbox/cv.txt', 'unadopted');
    const { url } = await gateway.links.create('alice', '/inbox', { permissions: ['add'] });
    await estate.anonymous.post(`${url}?name=cv.txt`).send('sent').expect(201, { name: 'cv.txt', size: 4 });
    await estate.anonymous.post(url).attach('file', Buffer.from('form'), 'form.txt').expect(201);
    const names = disk.list('/inbox').filter((file) => !file.startsWith('.'));
    expect(names.map((file) => disk.read(`/inbox/${file}`))).toEqual(['sent', 'unadopted', 'form']);
  });

  it("refuses Apache's type maps only on Apache", async () => {
    const path = `${await estate.adopted()}/data.var.csv`;
    const isApache = name.startsWith('Apache');
    await estate.alice
      .put(path)
      .send('a,b')
      .expect(isApache ? 400 : 201);
    await estate.alice.delete(path).expect(isApache ? 404 : 204);
  });

  it('finds that awkward names work', async () => {
    const findings = await estate.gateway.doctor();
    expect(findings.find(({ check }) => check === 'upstream writes')).toMatchObject({ level: 'ok' });
    expect(estate.disk.list('/').filter((file) => file.startsWith('filewarden-'))).toEqual([]);
  });
});
