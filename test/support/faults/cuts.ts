import { expect } from 'vitest';
import { type Fleet, timed } from '../fleet.js';
import { gainRight, WAY_NAMES } from './rights.js';
import { dripUpload, startDownload, trickle } from './slow-transfers.js';

/** For each way to lose a right, runs transfers through one instance and revokes through the other. */
export async function cutTransfers(fleet: Fleet) {
  const rights = [];
  for (const way of WAY_NAMES) rights.push({ way, ...(await gainRight(fleet, way)) });
  fleet.upstream.intercept = (req, res, pass) => (req.method === 'GET' ? trickle(res) : pass());

  return Promise.all(
    rights.map(async ({ way, path, headers, lose }) => {
      const url = fleet.b.url + path;
      const upload = way.includes('link') ? 'broken' : dripUpload(url, headers, 400, 50);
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
