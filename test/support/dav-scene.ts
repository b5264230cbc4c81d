import { beforeAll } from 'vitest';
import { scratchFolder } from './processes.js';
import { useEstate } from './upstreams/estate.js';
import { driveOf } from './webdav.js';

/** A followed server of Alice's. Each call of `share` gives a new folder on it, which Bob finds under `root`. */
export function useSharedFolders(root: string) {
  const estate = useEstate(() => ({ folder: scratchFolder('files'), url: undefined, stop() {} }), {
    serving: false,
  });
  beforeAll(async () => {
    await estate.gateway.files.follow({ owner: 'alice' });
  });
  let made = 0;

  async function share(permissions = ['read', 'edit', 'delete', 'copy']) {
    const path = `/shared-${++made}`;
    const owner = await driveOf(estate, 'alice', path);
    await owner.status('MKCOL', '');
    await estate.alice.put(`${path}/doc.txt`).send('old').expect(201);
    await estate.gateway.grants.set(path, { user: 'bob' }, permissions);
    const { id } = await estate.record(`${path}/doc.txt`);
    const link = await estate.gateway.links.create('alice', id);
    return {
      path,
      id,
      owner,
      drive: await driveOf(estate, 'bob', root + path),
      /** What the document's link gives: its content, or the status of a refusal. */
      linked: async () => {
        const { status, text } = await estate.anonymous.get(link.url);
        return status === 200 ? text : status;
      },
      idOf: async (name: string) => (await estate.record(`${path}/${name}`)).id,
    };
  }
  return { estate, share };
}
