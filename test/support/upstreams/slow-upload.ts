import http from 'node:http';
import { until } from '../processes.js';
import type { Estate } from './estate.js';

const HALF = 'x'.repeat(200_000);

/** Alice's PUT, which has sent half of its body. */
export async function beginUpload({ url, alice }: Estate, path: string, more: Record<string, string> = {}) {
  const headers = { ...alice.headers, ...more, 'content-length': HALF.length * 2, expect: '100-continue' };
  const request = http.request(url + path, { method: 'PUT', headers, agent: false });
  let invited = false;
  request.on('continue', () => request.write(HALF, () => (invited = true)));
  const status = new Promise<number | undefined>((resolve) => {
    request.on('response', (response) => resolve(response.resume().statusCode));
    request.on('error', () => resolve(undefined));
  });
  await until('the gateway takes the body', () => invited);
  return {
    breakOff: () => request.destroy(),
    finish() {
      request.end(HALF);
      return status;
    },
  };
}

export function untilSettled({ sql, disk }: Estate) {
  return until('no write is under way', async () => {
    const open = await sql('SELECT FROM operations');
    return open.length === 0 && disk.workingFiles().length === 0;
  });
}
