import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, it } from 'vitest';
import { textOf } from '../support/client.js';
import { startShippedNginx } from '../support/nginx.js';
import { findProgram, lacks, scratchFolder } from '../support/processes.js';
import { diskAt, ODD_NAMES, useEstate } from '../support/upstreams/estate.js';
import { driveOf, ROOTS } from '../support/webdav.js';

const run = promisify(execFile);
/** rclone takes two spellings of a name for one. */
const NAMES = ODD_NAMES.filter((name) => name === name.normalize('NFC'));

describe.skipIf(lacks('WebDAV clients', 'nginx', 'rclone')).each(ROOTS)(
  'real clients on $name',
  { timeout: 120_000 },
  ({ root }) => {
    const estate = useEstate(startShippedNginx, { serving: false });
    const [url, login] = [() => `${estate.url}${root}/work`, { token: '' }];

    beforeAll(async () => {
      estate.disk.mkdir('/work');
      await estate.gateway.files.follow({ owner: 'alice' });
      await estate.gateway.grants.set('/work', { user: 'bob' }, ['read', 'edit', 'delete']);
      login.token = (await driveOf(estate, 'bob')).token;
    });

    async function rclone(...args: string[]) {
      const remote = { TYPE: 'webdav', URL: url(), BEARER_TOKEN: login.token };
      const env = Object.fromEntries(
        Object.entries(remote).map(([key, value]) => [`RCLONE_CONFIG_DRIVE_${key}`, value]),
      );
      const flags = ['--config', '', '--retries', '1', '--low-level-retries', '1'];
      await run('rclone', [...args, ...flags], {
        env: { ...env, PATH: process.env.PATH, HOME: scratchFolder('rclone') },
      });
    }

    async function linkedDocument(name: string) {
      await estate.alice.put(`/work/${name}`).send('one\n').expect(201);
      const link = await estate.gateway.links.create('alice', `/work/${name}`);
      return () => textOf(estate.anonymous.get(link.url));
    }

    it('lets rclone sync, check and move files with awkward names', async () => {
      const [here, back] = [diskAt(scratchFolder('here')), diskAt(scratchFolder('back'))];
      for (const name of [...NAMES, 'R&D #2/100% é/deep.txt', 'goes/with all.txt']) here.write(name);
      await rclone('sync', here.at(''), 'drive:tree');
      await rclone('check', '--download', here.at(''), 'drive:tree');

      here.remove('goes');
      here.write('a+b', 'changed, and longer');
      await expect(rclone('check', here.at(''), 'drive:tree')).rejects.toThrow(/differences found/);
      await rclone('sync', here.at(''), 'drive:tree');
      await rclone('move', 'drive:tree', 'drive:moved #1');
      await rclone('move', 'drive:moved #1', 'drive:moved #2', '--include', '*');
      expect(estate.disk.list('/work/moved #2')).toEqual(here.list(''));
      await rclone('sync', 'drive:moved #2', back.at(''));
      await rclone('check', here.at(''), back.at(''));
    });

    it('keeps the links of a file that rclone renames another over', async () => {
      const linked = await linkedDocument('renamed.txt');
      const here = diskAt(scratchFolder('here'));
      here.write('new', 'other content');
      await rclone('copyto', here.at('new'), 'drive:renamed.tmp');
      await rclone('moveto', 'drive:renamed.tmp', 'drive:renamed.txt');
      expect(await linked()).toBe('other content');
    });

    it.skipIf(cannotMount())('keeps the links of a file that sed -i edits on a davfs2 mount', async () => {
      const linked = await linkedDocument('edited.txt');
      const [home, mount] = [scratchFolder('davfs'), scratchFolder('mount')];
      const config = path.join(home, 'conf');
      fs.writeFileSync(config, `cache_dir ${home}\ndelay_upload 0\n`);
      fs.chmodSync(home, 0o777);
      const mounting = run(findProgram('mount.davfs')!, [url(), mount, '-o', `conf=${config},username=bob`]);
      mounting.child.stdin!.end(`${login.token}\n`);
      await mounting;
      try {
        await run(
          'sh',
          ['-c', 'sed -i s/one/two/ edited.txt && sed -i s/two/six/ edited.txt && echo new > made.txt'],
          { cwd: mount },
        );
        await expect.poll(linked, { timeout: 20_000 }).toBe('six\n');
        await expect.poll(() => estate.disk.read('/work/made.txt'), { timeout: 20_000 }).toBe('new\n');
      } finally {
        await run('umount', ['--lazy', '--internal-only', mount]);
      }
      expect(estate.disk.list('/work').filter((name) => name.startsWith('sed'))).toEqual([]);
    });
  },
);

/** Many containers have no FUSE, so this one skip is allowed even under scripts/test. */
function cannotMount() {
  try {
    if (process.getuid?.() !== 0) throw new Error('Only root may mount');
    fs.closeSync(fs.openSync('/dev/fuse', 'r+'));
  } catch {
    process.stderr.write('SKIPPED: "sed -i on a davfs2 mount" needs FUSE, and root\n');
    return true;
  }
  return lacks('sed -i on a davfs2 mount', 'mount.davfs');
}
