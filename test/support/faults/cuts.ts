import { expect } from 'vitest';
import { type Fleet, timed } from '../fleet.js';
import { until } from '../processes.js';
import { gainRight, WAY_NAMES } from './rights.js';
import { dripUpload, startDownload, trickle } from './slow-transfers.js';

/** For each way to lose a right, runs transfers through one instance and revokes through the other. */
export async function cutTransfers(fleet: Fleet) {
  const rights = [];
  for (const way of WAY_NAMES) rights.push({ way, ...(await gainRight(fleet, way)) });
  fleet.upstream.intercept = (req, res, pass) => (req.method === 'GET' ? trickle(res) : pass());
  const isUploading = (username: string) =>
    fleet.upstream.seen.some(
      ({ method, headers }) => method === 'PUT' && headers['x-forwarded-user'] === username,
    );

  return Promise.all(
    rights.map(async ({ way, path, headers, username, lose }) => {
      const url = fleet.b.url + path;
      const uploads = !way.includes('link');
      const upload = uploads ? dripUpload(url, headers, 800, 50) : 'broken';
      // An upload that has yet to be let in would be refused, not cut.
      if (uploads) await until(`the upload by ${way} reaches the file server`, () => isUploading(username));
      const download = await startDownload(url, headers);
      expect(download.status, way).toBe(200);
      await lose(fleet.a);
      const giveUp = setTimeout(download.abort, 20_000);
      const { result, ms } = await timed(Promise.all([download.ended, upload]));
      clearTimeout(giveUp);
      expect(result, way).toEqual(['broken', 'broken']);
      return { way, path, headers, ms };
    }),
  );
}
