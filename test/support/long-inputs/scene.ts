import { type Client, clientFor, logIn, PASSWORD } from '../client.js';

export type Scene = Awaited<ReturnType<typeof setScene>>;

/**
 * Things for requests to name, so that a long value gets as far as it can. All is done over HTTP, by `keeper`, an
 * admin whom no probe touches, and by `prober`, an admin who sends them.
 */
export async function setScene(url: string, keeper: Client) {
  const exists = async (client: Client, path: string) => (await client.head(path)).ok;
  const addUser = (username: string) =>
    keeper.post('/-/api/users').send({ username, password: PASSWORD, admin: true }).expect(201);
  await addUser('prober');

  const scene = {
    url,
    prober: await logIn(url, 'prober'),
    folder: '',
    file: '',
    link: '',
    lockedLink: '',

    /** Puts back whatever a request that succeeded has ended, removed or changed. */
    async mend({ password = false } = {}) {
      if (password) await keeper.patch('/-/api/users/prober').send({ password: PASSWORD }).expect(200);
      if (!(await exists(scene.prober, '/-/api/me'))) scene.prober = await logIn(url, 'prober');
      if (!(await exists(keeper, '/-/api/users/other'))) await addUser('other');
      if (!(await exists(keeper, '/-/api/groups/other'))) await keeper.put('/-/api/groups/other').expect(201);
      if (!(await exists(clientFor(url), `/-/s/${scene.link}/a.txt`))) await addFiles();
    },
  };

  async function addFiles() {
    const create = async (path: string, body: object | string) =>
      (await scene.prober.post(path).send(body).expect(201)).body;
    const link = async (body: object) =>
      (await create(`/-/api/files/${scene.folder}/links`, body)).url.split('/').at(-1);
    scene.folder = (await create('/-/api/folders', { name: 'probed' })).id;
    scene.file = (await create(`/files?name=a.txt&folder=${scene.folder}`, 'some content')).id;
    scene.link = await link({});
    scene.lockedLink = await link({ password: PASSWORD });
  }

  await scene.mend();
  return scene;
}
