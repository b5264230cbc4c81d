import { logIn, PASSWORD } from './client.js';

/** The main job, from the first login that `serve` printed: alice uploads, shares with bob, and revokes. */
export async function expectMainJob(url: string, serveOutput: string) {
  const admin = await logIn(url, 'admin', /password: (\S+)/.exec(serveOutput)?.[1]);
  for (const username of ['alice', 'bob'])
    await admin.post('/-/api/users').send({ username, password: PASSWORD }).expect(201);
  const [alice, bob] = [await logIn(url, 'alice'), await logIn(url, 'bob')];

  const { id } = (await alice.post('/files?name=digits.txt').send('0123456789').expect(201)).body;
  const [file, grant] = [`/files/${id}`, `/-/api/files/${id}/permissions/users/bob`];
  await bob.get(file).expect(404);
  await alice
    .put(grant)
    .send({ permissions: ['read'] })
    .expect(200);
  await bob.get(file).set('range', 'bytes=2-4').expect(206, '234');
  await bob.put(file).send('x').expect(403);
  await alice.delete(grant).expect(204);
  await bob.get(file).expect(404);
  return { alice, file };
}
