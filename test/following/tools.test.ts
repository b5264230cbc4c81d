import { execFile } from 'node:child_process';
import { hash, randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, it } from 'vitest';
import { startNginx } from '../support/nginx.js';
import { lacks, scratchFolder } from '../support/processes.js';
import { useEstate } from '../support/upstreams/estate.js';

const run = promisify(execFile);
const NAMES = [
  'a.bin',
  'two words.txt',
  '100%.txt',
  'R&D #1?.txt',
  'deep/c:d',
  '12:30.log',
  'Grüße/日本語.txt',
  'deep/er/est.bin',
];

function contentsOf(folder: string) {
  const files = fs
    .readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile());
  const paths = files.map((file) => path.join(file.parentPath, file.name));
  return new Map(paths.map((file) => [path.relative(folder, file), hash('sha256', fs.readFileSync(file))]));
}

describe.skipIf(lacks('mirroring tools', 'nginx', 'wget', 'rclone'))('a mirror of a followed server', () => {
  const estate = useEstate(() => startNginx({ directives: 'autoindex on;' }), {
    serving: false,
    logLevel: 'silent',
    logger: undefined,
  });
  const sources: Record<string, { url: string; token?: string }> = {};

  beforeAll(async () => {
    const { disk, gateway, url } = estate;
    for (const name of NAMES) disk.write(`/tree/${name}`, randomBytes(20_000));
    disk.write('/tree/empty.txt', '');
    disk.write('/beside.txt');
    await gateway.files.follow({ owner: 'alice' });
    sources['a folder'] = {
      url: `${url}/tree/`,
      token: (await gateway.tokens.create('alice', { name: 't', permissions: ['read'] })).token,
    };
    sources['a folder link'] = { url: `${url}${(await gateway.links.create('alice', '/tree')).url}` };
  });

  it.each(['a folder', 'a folder link'])('by wget -r has every byte of %s', async (source) => {
    const { url, token } = sources[source]!;
    const into = scratchFolder('mirror');
    const login = token ? ['--user=any', `--password=${token}`] : [];
    const depth = new URL(url).pathname.split('/').filter(Boolean).length;
    const flags = [
      '-q',
      '-r',
      '-np',
      '-nH',
      `--cut-dirs=${depth}`,
      '-R',
      'index.html*,fwl_*',
      '--no-proxy',
      '--restrict-file-names=nocontrol',
    ];
    await run('wget', [...flags, ...login, '-P', into, url]);
    expect(contentsOf(into)).toEqual(contentsOf(estate.disk.at('/tree')));
  });

  it.each(['a folder', 'a folder link'])("by rclone's http remote has every byte of %s", async (source) => {
    const { url, token } = sources[source]!;
    const into = scratchFolder('mirror');
    await run('rclone', [
      '--config=',
      'copy',
      '--http-url',
      token ? url.replace('//', `//any:${token}@`) : url,
      ':http:',
      into,
    ]);
    expect(contentsOf(into)).toEqual(contentsOf(estate.disk.at('/tree')));
  });

  it('is given all of a large folder in one index', async () => {
    for (let file = 0; file < 2100; file++) estate.disk.write(`/large/${file}`, '');
    const { text } = await estate.alice.get('/large/').expect(200);
    expect(new Set(text.match(/href="\d+"/g)).size).toBe(2100);
  });
});
