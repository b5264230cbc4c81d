import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import type { ServerResponse } from 'node:http';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startApache } from '../support/apache.js';
import { BIN, runCli, SHORT_LIVED } from '../support/cli.js';
import { textOf } from '../support/client.js';
import { startNginx } from '../support/nginx.js';
import { lacks, until } from '../support/processes.js';
import { startSpyUpstream } from '../support/spy-upstream.js';
import { ODD_NAMES, startEstate, urlOf, useEstate } from '../support/upstreams/estate.js';
import { saved } from '../support/upstreams/saved.js';

describe.skipIf(lacks('adopting from directory indexes', 'nginx', 'apache2')).each([
  { name: "nginx's JSON", start: () => startNginx({ directives: 'autoindex on; autoindex_format json;' }) },
  { name: "nginx's HTML", start: () => startNginx({ directives: 'autoindex on;' }) },
  { name: "Apache's plain HTML", start: () => startApache({ directives: '' }) },
  {
    name: "Apache's table",
    start: () => startApache({ directives: 'IndexOptions FancyIndexing HTMLTable' }),
  },
])('adopting from $name index', ({ start }) => {
  const estate = useEstate(start);

  it('finds every name, with its size', async () => {
    const names = ODD_NAMES.filter((name) => !name.startsWith('.'));
    for (const name of names) estate.disk.write(`/${name}/${name}`, name);
    expect(await estate.adopt()).toMatchObject({ added: names.length * 2, skipped: [], failed: [] });
    for (const name of names) {
      expect((await estate.record(`/${name}/${name}`)).size).toBe(Buffer.byteLength(name));
      expect(await textOf(estate.alice.get(urlOf(`/${name}/${name}`)))).toBe(name);
    }
  });

  it('reports names that it cannot hold', async () => {
    const folder = await estate.adopted({ 'back\\slash': '', 'line\nbreak': '' });
    writeFileSync(Buffer.from(estate.disk.at(`${folder}/latin-\xe9`), 'latin1'), '');
    const report = await estate.adopt();
    expect([report.added, report.skipped.length]).toEqual([0, 3]);
  });

  it("does not take a folder's own index.html for its listing", async () => {
    const folder = await estate.adopted({ kept: '' });
    estate.disk.write(`${folder}/index.html`, '<html><title>Index of /</title><a href="fake">x</a></html>');
    expect(await estate.adopt({ prune: true })).toMatchObject({
      added: 0,
      pruned: 0,
      failed: [{ path: folder }],
    });
  });
});

describe('adopt', () => {
  async function estateWith(...files: string[]) {
    const spy = await startSpyUpstream();
    const estate = await startEstate(spy);
    onTestFinished(estate.stop);
    for (const file of files) estate.disk.write(file);
    const cli = (...args: string[]) => runCli(['adopt', '--owner', 'alice', ...args], estate.env);
    const startCli = (...args: string[]) => {
      const child = spawn(process.execPath, [...SHORT_LIVED, BIN, 'adopt', '--owner', 'alice', ...args], {
        env: estate.env,
        stdio: 'ignore',
      });
      onTestFinished(() => void child.kill());
      return child;
    };
    const paths = async () =>
      (await estate.sql('SELECT upstream_path FROM files ORDER BY 1')).map((row) => row.upstream_path);
    return { ...estate, spy, cli, startCli, paths };
  }

  it('changes nothing in a dry run, and then gives the owner only the top-level entries', async () => {
    const { cli, paths, sql, alice, spy } = await estateWith('/a/b/c', '/top');
    await alice.get('/a/b/c').expect(404);
    expect((await cli('--dry-run')).stdout).toContain('Would adopt 4 files and folders');
    expect(await paths()).toEqual([]);

    expect(JSON.parse((await cli('--json')).stdout)).toMatchObject({ added: 4, known: 0 });
    expect(await sql('SELECT FROM permissions')).toHaveLength(2);
    expect(new Set(spy.seen.map(({ method }) => method))).toEqual(new Set(['PROPFIND']));
    await alice.get('/a/b/c').expect(200);
  });

  it('keeps ids and grants on a second run, and drops what has vanished only when asked', async () => {
    const { adopt, record, grant, disk, bob, paths, gateway } = await estateWith(
      '/a/stays',
      '/a/goes',
      '/b/c',
      '/a/swapped',
    );
    await adopt();
    const [stays, goes] = [await record('/a/stays'), await record('/a/goes')];
    for (const file of [stays, goes, await record('/a/swapped')]) await grant(file, bob, 'read');
    for (const path of ['/a/goes', '/b', '/a/swapped']) disk.remove(path);
    for (const path of ['/a/new', '/a/swapped/secret']) disk.write(path);
    disk.write('/a/stays', 'x');

    const report = await adopt({ owner: 'bob' });
    expect([report.added, report.vanished.toSorted()]).toEqual([1, ['/a/goes', '/a/swapped', '/b']]);
    expect(await record('/a/stays')).toMatchObject({ id: stays.id, size: 1 });
    await adopt({ prune: true, dryRun: true });
    expect(await gateway.grants.allows('bob', goes.id, ['read'])).toBe(true);
    await expect(adopt({ from: saved('list', '/a/swapped/secret') })).rejects.toThrow(/registered as a file/);

    expect((await adopt({ prune: true, force: true })).pruned).toBe(3);
    expect(await paths()).toEqual(['/a', '/a/new', '/a/stays']);
    await adopt();
    await bob.get('/a/stays').expect(200);
    for (const path of ['/a/new', '/a/swapped/secret']) await bob.get(path).expect(404);

    disk.remove('/a/new');
    expect((await adopt({ prune: true })).pruned).toBe(1);
  });

  it('prunes nothing and adds nothing when the wrong disk is there, however often it is asked', async () => {
    const { adopt, disk, paths } = await estateWith('/a/file');
    await adopt();
    disk.remove('/a');
    for (const name of ['one', 'two', 'three']) disk.write(`/lost+found/${name}`);
    for (let run = 0; run < 2; run++)
      await expect(adopt({ prune: true })).rejects.toThrow(/Nothing was pruned/);
    expect(await paths()).toEqual(['/a', '/a/file']);
  });

  it('does not count what is in the trash among the files that remain', async () => {
    const { adopt, disk, gateway } = await estateWith(
      '/a/file',
      '/b',
      '/old/1',
      '/old/2',
      '/old/3',
      '/old/4',
    );
    await adopt();
    await gateway.files.trash('alice', '/old');
    disk.remove('/b');
    expect((await adopt({ prune: true })).pruned).toBe(1);
    disk.remove('/a');
    await expect(adopt({ prune: true })).rejects.toThrow(/Nothing was pruned/);
  });

  it('never reads a failed listing as an empty folder', async () => {
    const { adopt, spy, cli, paths } = await estateWith('/bad/file', '/good/file');
    await adopt();
    const start = '<multistatus xmlns="DAV:"><response><href>/bad/</href><collection/></response>';
    const failures: ((res: ServerResponse) => unknown)[] = [
      (res) => res.writeHead(500).end(),
      (res) => res.writeHead(404).end(),
      (res) => res.writeHead(200).end(),
      (res) => res.writeHead(200).end('<html><title>Index of /bad</title>'),
      (res) => res.writeHead(207).end('<multistatus xmlns="DAV:"></multistatus>'),
      (res) => res.writeHead(207).end(start),
      (res) => res.writeHead(207).write(start, () => res.destroy()),
    ];
    for (const fail of failures) {
      spy.intercept = (req, res, pass) => (req.url!.startsWith('/bad/') ? fail(res) : pass());
      expect(await adopt({ prune: true }), String(fail)).toMatchObject({
        vanished: [],
        failed: [{ path: '/bad' }],
      });
    }
    expect(await cli()).toMatchObject({ status: 1, stdout: expect.stringContaining('Could not list /bad') });
    spy.intercept = (_req, res) => res.writeHead(403).end();
    await expect(adopt({ prune: true })).rejects.toThrow(/cannot list/);
    expect(await paths()).toHaveLength(4);
  });

  it('shows progress while a slow server is walked', async () => {
    const { spy, cli } = await estateWith('/file');
    spy.intercept = (_req, _res, pass) => setTimeout(pass, 1100);
    expect((await cli()).stderr).toMatch(/\d+ new and \d+ known so far/);
  });

  it('goes on past a file that the server hides and refuses', async () => {
    const { adopt, spy, disk } = await estateWith('/hidden', '/a/file');
    await adopt();
    disk.remove('/hidden');
    disk.write('/a/new');
    spy.intercept = (req, res, pass) => (req.url === '/hidden' ? res.writeHead(403).end() : pass());
    expect(await adopt()).toMatchObject({ added: 1, vanished: [] });
  });

  it('resumes after being killed, and with --every picks up later files', async () => {
    const { spy, startCli, paths, record, disk } = await estateWith('/a/b/file');
    spy.intercept = (req, _res, pass) => req.url === '/a/b/' || pass();
    const first = startCli();
    await until('it hangs', () => spy.seen.some(({ url }) => url === '/a/b/'));
    first.kill('SIGKILL');
    await once(first, 'exit');
    const { id } = await record('/a/b');

    spy.intercept = undefined;
    startCli('--every', '1s');
    await until('it has resumed', async () => (await paths()).includes('/a/b/file'));
    disk.write('/later');
    await until('it has run again', async () => (await paths()).includes('/later'));
    expect((await record('/a/b')).id).toBe(id);
  });

  it('takes only the listed paths from a list, with their owners, or nothing if a row is wrong', async () => {
    const { cli, adopt, paths, bob, alice } = await estateWith('/home/bob/a b', '/home/eve/x', '/other');
    const wrong = saved(
      'list.csv',
      'path,owner\n/home/bob,bob\n/missing,bob\n/other,nobody\n/home/../other,bob\n',
    );
    await expect(adopt({ from: wrong })).rejects.toThrow(/line 3.*line 4.*line 5/is);
    expect(await paths()).toEqual([]);

    const from = saved('list.csv', 'path,owner\n/home/bob/,bob\nhome/bob/a b,\n/home/eve/x,\n');
    expect(await cli('--from', from)).toMatchObject({ status: 0 });
    expect(await paths()).toEqual(['/home', '/home/bob', '/home/bob/a b', '/home/eve', '/home/eve/x']);
    await bob.get('/home/bob/a%20b').expect(200);
    await bob.get('/home/eve/x').expect(404);
    await alice.get('/home/eve/x').expect(200);
    expect(await adopt({ from })).toMatchObject({ added: 0, known: 5 });

    const { stdout } = await cli('--from', saved('list.csv', 'path,name\n/other,Another\n'));
    expect(stdout).toContain('Used: path.\nIgnored: name.\nAdopted 1 file or folder; 0 were');
  });

  it("finds a list's paths however their accents are written, and prefers the very spelling", async () => {
    const [whole, apart] = ['Büro'.normalize('NFC'), 'Büro'.normalize('NFD')];
    const { adopt, bob } = await estateWith(`/${whole}/${apart}/a`, `/two/${whole}`, `/two/${apart}`);
    const from = saved('list.csv', `path,owner\n/${apart}/${whole}/a,bob\n/two/${apart},bob\n`);
    for (const added of [5, 0]) {
      const report = await adopt({ from });
      expect([report.added, report.reading?.notes]).toEqual([
        added,
        ["Took the file server's way to write the accents: line 2."],
      ]);
    }
    await bob.get(urlOf(`/${whole}/${apart}/a`)).expect(200);
    await bob.get(urlOf(`/two/${apart}`)).expect(200);
    await adopt();
    await bob.get(urlOf(`/two/${whole}`)).expect(404);
    await expect(adopt({ from: saved('list.txt', '/two/café\n') })).rejects.toThrow('has no /two/café');
  });

  it('does not give away a folder for a row that names a file in it', async () => {
    const { adopt, bob, paths } = await estateWith('/team/mine', '/team/theirs', '/own/file');
    const from = saved('list.csv', 'Path,Name,Owner\n/team,mine,bob\n');
    await expect(adopt({ from })).rejects.toThrow('line 2: The row may mean /team or /team/mine.');
    expect(await paths()).toEqual([]);
    await adopt({ from: saved('list.csv', 'Path,Name,Owner\n/team/mine,mine,bob\n/own,A title,bob\n') });
    await adopt();
    await bob.get('/team/mine').expect(200);
    await bob.get('/own/file').expect(200);
    await bob.get('/team/theirs').expect(404);
    await adopt({ from, ignoreColumns: ['Name'] });
    await bob.get('/team/theirs').expect(200);
  });

  it('does not take a list without a name for the whole server', async () => {
    const { adopt, paths } = await estateWith('/file');
    await expect(adopt({ from: '' })).rejects.toThrow('is empty');
    expect(await paths()).toEqual([]);
    expect((await adopt()).added).toBe(1);
  });

  it('says which entries of a list were registered meanwhile, and so did not get their owner', async () => {
    const { spy, adopt, bob } = await estateWith('/file');
    const from = saved('list.csv', 'path,owner\n/file,bob\n');
    spy.intercept = async (_req, _res, pass) => {
      spy.intercept = undefined;
      await adopt();
      pass();
    };
    expect((await adopt({ from })).skipped).toEqual([
      { path: '/file', cause: expect.stringContaining('Run the list again') },
    ]);
    expect((await adopt({ from })).skipped).toEqual([]);
    await bob.get('/file').expect(200);
  });

  it('leaves an upload that is under way to its uploader', async () => {
    const { spy, adopt, alice, bob, disk } = await estateWith();
    let report;
    spy.intercept = (req, res, pass) => {
      if (req.method !== 'PUT') return pass();
      disk.write(req.url!, 'mine');
      req.resume();
      return adopt().then((result) => ((report = result), res.writeHead(201).end()));
    };
    const { body } = await bob.post('/files?name=mine').send('mine').expect(201);
    expect(report).toMatchObject({ added: 0 });
    await alice.get(`/${body.id}`).expect(404);
  });

  it('does not bring back what is deleted while its folder is being listed', async () => {
    const { spy, adopt, alice, paths } = await estateWith('/file');
    await adopt();
    const members = '<response><href>/</href><collection/></response><response><href>/file</href></response>';
    spy.intercept = async (req, res, pass) => {
      if (req.method !== 'PROPFIND') return pass();
      await alice.delete('/file');
      res.writeHead(207).end(`<multistatus>${members}</multistatus>`);
    };
    await adopt();
    expect(await paths()).toEqual([]);
  });
});
