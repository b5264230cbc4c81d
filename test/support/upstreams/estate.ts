import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import type { GatewayOptions } from '../../../src/index.js';
import { startWorld } from '../world.js';

export interface Server {
  folder: string;
  /** Undefined for the built-in one. */
  url: string | undefined;
  stop(): unknown;
}

export const ODD_NAMES = [
  ['two words.txt', ' leading', 'trailing ', '100%.txt', '%41', '%2F', 'a+b', 'what?.txt', '#1', 'a;b=c'],
  ['R&D', 'R&amp;D', `"it's"`, '<b>', 'c:d', 'a,b', '~$[x]*|^`', '{env.HOME}', '...', '.hidden'],
  ['caf\u00e9', 'cafe\u0301', '日本語.txt', 'تقرير', '😀', '\u00a0nbsp\u00a0', 'n'.repeat(255)],
].flat();

export const urlOf = (filePath: string) => filePath.split('/').map(encodeURIComponent).join('/');

/** A file server's folder, as someone sees it who works on the disk. All is left open to the server's user. */
export function diskAt(root: string) {
  const at = (name: string) => path.join(root, name);
  const mkdir = (name: string) => {
    if (fs.existsSync(at(name))) return;
    mkdir(path.dirname(name));
    fs.mkdirSync(at(name));
    fs.chmodSync(at(name), 0o777);
  };
  return {
    at,
    mkdir,
    write(name: string, content: string | Buffer = name) {
      mkdir(path.dirname(name));
      fs.writeFileSync(at(name), content);
      fs.chmodSync(at(name), 0o666);
      // A file that has been there for a while.
      fs.utimesSync(at(name), 1e9, Date.now() / 1000 - 60);
    },
    read: (name: string) => fs.readFileSync(at(name), 'utf8'),
    has: (name: string) => fs.existsSync(at(name)),
    list: (name: string) => fs.readdirSync(at(name)).toSorted(),
    remove: (name: string) => fs.rmSync(at(name), { recursive: true }),
    workingFiles: () =>
      fs
        .readdirSync(root, { recursive: true, encoding: 'utf8' })
        .filter((name) => /filewarden-staging-[\da-f]/.test(name)),
  };
}

export type Estate = Awaited<ReturnType<typeof startEstate>>;

/** A gateway in front of `server`, with two users. */
export async function startEstate(server: Server, options: GatewayOptions = {}) {
  const where = server.url ? { upstream: server.url } : { upstream: undefined, dir: server.folder };
  const world = await startWorld({ ...where, ...options });
  const [alice, bob] = await Promise.all([world.user('alice'), world.user('bob')]);
  fs.mkdirSync(server.folder, { recursive: true });
  const disk = diskAt(server.folder);
  const adopt = (more: Partial<Parameters<typeof world.gateway.files.adopt>[0]> = {}) =>
    world.gateway.files.adopt({ owner: 'alice', ...more });
  let made = 0;
  return {
    ...world,
    server,
    disk,
    alice,
    bob,
    adopt,
    env: {
      DATABASE_URL: world.settings.databaseUrl,
      REDIS_URL: world.settings.redisUrl,
      FILEWARDEN_UPSTREAM: server.url,
    },
    record: (file: string) => world.gateway.files.get('alice', file),
    /** Adopts a new folder of Alice's with these files in it, and gives its path. */
    adopted: async (files: Record<string, string | Buffer> = {}) => {
      const folder = `/folder-${++made}`;
      disk.mkdir(folder);
      for (const [name, content] of Object.entries(files)) disk.write(`${folder}/${name}`, content);
      await adopt();
      return folder;
    },
    stop: async () => {
      await world.stop();
      await server.stop();
    },
  };
}

/** An estate that lasts for the enclosing suite. */
export function useEstate(start: () => Server | Promise<Server>, options: GatewayOptions = {}) {
  const estate = {} as Estate;
  beforeAll(async () => void Object.assign(estate, await startEstate(await start(), options)));
  afterAll(() => estate.stop?.());
  return estate;
}
