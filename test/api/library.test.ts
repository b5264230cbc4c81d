import { createReadStream } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { describe, expect, it } from 'vitest';
import { textOf } from '../support/client.js';
import { until } from '../support/processes.js';
import { useWorld } from '../support/world.js';

describe("the library's operations", () => {
  const world = useWorld({ maxUploadSize: '1KB' });
  const create = (owner: string, content: Readable) =>
    world.gateway.files.create({ owner, name: 'a.txt', content });

  it('store a stream', async () => {
    const user = await world.user();
    const { id, size } = await create(user.name, Readable.from(['ab', 'cd']));
    expect([size, await textOf(user.get(`/files/${id}`))]).toEqual([4, 'abcd']);
  });

  it('store nothing of a stream that fails, breaks off or is too long', async () => {
    const { name } = await world.user();
    await expect(create(name, createReadStream('/no/such/file'))).rejects.toThrow(/ENOENT/);
    await expect(create(name, Readable.from(['a'.repeat(600), 'a'.repeat(600)]))).rejects.toMatchObject({
      status: 413,
    });

    const broken = new PassThrough();
    broken.write('half');
    world.upstream.intercept = (req, _res, pass) => (req.method === 'PUT' ? broken.destroy() : pass());
    await expect(create(name, broken)).rejects.toThrow('The content broke off before its end.');
    await until('all is tidy', async () => (await world.sql('SELECT FROM operations')).length === 0);
    expect((await world.gateway.files.list(name)).items).toEqual([]);
  });

  it('give a disabled user nothing', async () => {
    const { users, files, tokens } = world.gateway;
    const [{ name }, leaver] = [await world.user(), await world.user()];
    await users.update(name, { disabled: true });
    await expect(files.createFolder({ owner: name, name: 'a' })).rejects.toThrow(/is disabled/);
    await expect(create(name, Readable.from([]))).rejects.toThrow(/is disabled/);
    await expect(tokens.create(name, { name: 'a' })).rejects.toThrow(/is disabled/);
    await expect(users.remove(leaver.name, { heir: name })).rejects.toThrow(/is disabled/);
  });
});
