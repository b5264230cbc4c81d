import { execFile } from 'node:child_process';
import { rmSync, truncateSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { startNginxFront } from '../test/support/nginx.js';
import { scratchFolder } from '../test/support/processes.js';
import { atLeast, atMost, interleave, printTable, type Row } from './report.js';
import { pinToProxyCore, type Rig, type Server, startFilewarden, startRival } from './rig.js';
import { startNginxProxy } from './rivals/fronts.js';
import { seed } from './seed.js';
import { peakMegabytes, resetPeak } from './usage.js';

const BYTES = 2 * 2 ** 30;
const SLOW = ['--limit-rate', '100M'];

export async function largeFiles(rig: Rig): Promise<Row[]> {
  const { installation, token, files } = await seed(rig, 1);
  const [downloaded = '', uploaded = ''] = files[0] ?? [];
  const source = path.join(scratchFolder('source'), 'large');
  writeFileSync(source, '');
  for (const file of [source, path.join(rig.upstream.folder, downloaded)]) truncateSync(file, BYTES);

  const ours = await startFilewarden(installation, { FILEWARDEN_TRUSTED_PROXIES: 'loopback' });
  const unguarded = await startRival('unguarded.js', installation);
  const front = await startNginxFront({ gateway: ours.url, upstream: rig.upstream.url });
  const nginx = await startNginxProxy(rig.upstream);
  pinToProxyCore(front);

  const transfer = async (url: string, options: string[]): Promise<{ rate: number }> => {
    const report = '%{http_code} %{size_download} %{size_upload} %{time_total}';
    const args = [
      '-sS',
      '-o',
      '/dev/null',
      '-w',
      report,
      '-H',
      `authorization: Bearer ${token}`,
      ...options,
      url,
    ];
    const [status = 0, down = 0, up = 0, seconds = 0] = (await promisify(execFile)('curl', args)).stdout
      .split(' ')
      .map(Number);
    if (status >= 300 || down + up !== BYTES)
      throw new Error(`${url} answered ${status} after ${down + up} bytes`);
    return { rate: BYTES / 1e6 / seconds };
  };
  const get = ({ url }: Server, ...options: string[]): Promise<{ rate: number }> =>
    transfer(`${url}/files/${downloaded}`, options);
  const put = ({ url }: Server, ...options: string[]): Promise<{ rate: number }> => {
    rmSync(path.join(rig.upstream.folder, uploaded), { force: true });
    return transfer(`${url}/files/${uploaded}`, ['-T', source, ...options]);
  };

  try {
    resetPeak(ours.pid);
    const idle = peakMegabytes(ours.pid);
    const pairs = {
      'Download, fast client': await interleave({ ours: () => get(ours), other: () => get(unguarded) }),
      'Upload, fast client': await interleave({ ours: () => put(ours), other: () => put(unguarded) }),
      'Download, slow client': await interleave(
        { ours: () => get(ours, ...SLOW), other: () => get(unguarded, ...SLOW) },
        1,
      ),
      'Upload, slow client': await interleave(
        { ours: () => put(ours, ...SLOW), other: () => put(unguarded, ...SLOW) },
        1,
      ),
    };
    const growth = peakMegabytes(ours.pid) - idle;
    const forwardAuth = await interleave({
      ours: () => get(front),
      other: () => transfer(`${nginx.url}/${downloaded}`, []),
    });

    printTable(
      ['2 GiB', 'Filewarden MB/s', 'Without authorization MB/s'],
      Object.entries({ ...pairs, 'Download by nginx, with forward-auth': forwardAuth }).map(
        ([name, pair]) => [name, pair.ours.rate, pair.other.rate],
      ),
    );
    return [
      ...Object.entries(pairs).map(([name, pair]) =>
        atLeast(
          `2 GiB: ${name.toLowerCase()}, against no authorization`,
          pair.ours.rate / pair.other.rate,
          0.9,
        ),
      ),
      atMost('2 GiB: growth of memory', growth, 100, ' MB'),
      atLeast(
        '2 GiB through forward-auth, against nginx alone',
        forwardAuth.ours.rate / forwardAuth.other.rate,
        0.9,
      ),
    ];
  } finally {
    await Promise.all([ours, unguarded, front, nginx].map((server) => server.stop()));
    rmSync(path.join(rig.upstream.folder, uploaded), { force: true });
  }
}
