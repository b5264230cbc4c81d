import { describe, expect, it, onTestFinished } from 'vitest';
import type { GatewayOptions } from '../../src/index.js';
import { startApache } from '../support/apache.js';
import { textOf } from '../support/client.js';
import { lacks } from '../support/processes.js';
import { startSpyUpstream } from '../support/spy-upstream.js';
import { type Server, startEstate, urlOf } from '../support/upstreams/estate.js';
import { ON_REQUEST } from '../support/upstreams/followed.js';
import { startLikeWsgidav } from '../support/upstreams/habits.js';
import { saved } from '../support/upstreams/saved.js';

async function before(server: Server, options?: GatewayOptions) {
  const estate = await startEstate(server, options);
  onTestFinished(estate.stop);
  return estate;
}

describe('a trial of a Destination that does not go through', () => {
  /** Has `refuse` answer before a server that cuts a Destination short does. */
  async function refusing(refuse: (method: string, url: string) => number | undefined) {
    const spy = await startLikeWsgidav();
    const habits = spy.intercept!;
    spy.intercept = (req, res, pass) => {
      const status = refuse(req.method!, req.url!);
      return status ? req.resume().on('end', () => res.writeHead(status).end()) : habits(req, res, pass);
    };
    return before(spy);
  }

  it.each([423, 429])('is no pass when the server answers %i for a moment', async (status) => {
    let refusals = 0;
    const { alice, disk, adopted } = await refusing((method) =>
      method === 'MOVE' && refusals-- > 0 ? status : undefined,
    );
    const folder = await adopted({ plan: 'kept', 'plan;2': 'old', 'plan 3': 'old' });
    const put = async (name: string) => (await alice.put(urlOf(`${folder}/${name}`)).send('new')).status;

    refusals = 1;
    expect([await put('plan;2'), disk.read(`${folder}/plan`)]).toEqual([502, 'kept']);
    expect(await put('plan;2')).toBe(400);
    refusals = 1;
    expect([await put('plan 3'), await put('plan 3')]).toEqual([502, 204]);
    expect(disk.list(folder)).toEqual(['plan', 'plan 3', 'plan;2']);
  });

  it('shows the misreading when it runs into another file, below a read-only folder', async () => {
    const { alice, disk, adopted } = await refusing((method, url) =>
      method === 'PUT' && /^\/folder-1\/[^/]+$/.test(url) ? 403 : undefined,
    );
    const folder = await adopted({ plan: 'kept', 'plan;2/file': 'old', 'plan 3/file': 'old' });
    const put = async (name: string) => (await alice.put(urlOf(`${folder}/${name}`)).send('new')).status;

    expect(await put('plan 3/file')).toBe(204);
    expect([await put('plan;2/file'), disk.read(`${folder}/plan`)]).toEqual([400, 'kept']);
    expect(disk.workingFiles()).toEqual([]);
  });
});

describe.skipIf(lacks('several ranges of a folder', 'apache2'))("a folder in a file's place", () => {
  it('does not show its index to a request for several ranges', async () => {
    const { bob, disk, gateway, adopted } = await before(
      await startApache({ directives: 'Dav On\nDirectorySlash Off' }),
    );
    const path = `${await adopted({ report: 'the report' })}/report`;
    await gateway.grants.set(path, { user: 'bob' }, ['read']);
    const inRanges = (status: number) =>
      bob.get(path).set({ range: 'bytes=0-1,4-', 'accept-encoding': 'identity' }).expect(status);
    expect(await textOf(inRanges(206))).toContain('report');

    disk.remove(path);
    disk.write(`${path}/layoffs.txt`);
    expect(await textOf(inRanges(404))).not.toContain('layoffs');
  });
});

describe('on a followed server', () => {
  it('a table without path URLs still sends a person from the top to the web interface', async () => {
    const routes = saved(
      'routes.yaml',
      "routes: [{ methods: [GET], path: '/files/{id}', needs: [read], action: download, upstream: '{path}' }]",
    );
    const { alice, anonymous, gateway } = await before(await startSpyUpstream(), { ...ON_REQUEST, routes });
    await gateway.files.follow({ owner: 'alice' });
    for (const person of [alice, anonymous])
      await person.get('/').accept('text/html').expect(302).expect('location', '/-/');
  });
});
