import { once } from 'node:events';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { startFileServer } from '../../src/embedded/file-server.js';
import { scratchFolder } from './processes.js';

type Headers = Record<string, string>;

/** A server for the current test, whose folder holds `files` and has a secret file beside it. */
export async function serve(files: Record<string, string> = {}, hide?: string) {
  const outside = scratchFolder('file-server');
  const folder = path.join(outside, 'served');
  const at = (name: string) => path.join(folder, name);
  for (const [name, content] of Object.entries({ ...files, '../secret': 'secret' })) {
    mkdirSync(path.dirname(at(name)), { recursive: true });
    writeFileSync(at(name), content);
  }
  const server = await startFileServer(folder, { hide: hide && at(hide) });
  onTestFinished(async () => {
    await server.close();
    rmSync(outside, { recursive: true });
  });

  /** Unlike fetch, this sends the path exactly as written. */
  function begin(method: string, target: string, headers: Headers = {}) {
    const options = { method, path: target, headers: { authorization: server.authorization, ...headers } };
    return http.request(server.url, options);
  }

  const ask = (method: string, target: string, headers?: Headers, body?: string) =>
    answerTo(begin(method, target, headers).end(body));

  return {
    server,
    outside,
    folder,
    at,
    begin,
    ask,
    status: async (...request: Parameters<typeof ask>) => (await ask(...request)).status,
    to: (target: string, overwrite = 'T') => ({ destination: server.url + target, overwrite }),
    hrefs: async (target: string, depth = '1') => {
      const { body } = await ask('PROPFIND', target, { depth });
      return [...body.matchAll(/<D:href>(.*?)</g)].map((match) => match[1]!).sort();
    },
  };
}

export async function answerTo(request: http.ClientRequest) {
  const [response] = (await once(request, 'response')) as [http.IncomingMessage];
  return { status: response.statusCode!, headers: response.headers, body: await text(response) };
}
