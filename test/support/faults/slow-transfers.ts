import { once } from 'node:events';
import http, { type ServerResponse } from 'node:http';

type Headers = Record<string, string>;

/** Answers as a file server would with a file that never ends. */
export function trickle(res: ServerResponse) {
  res.writeHead(200).write('.');
  const timer = setInterval(() => res.write('.'), 50);
  res.on('close', () => clearInterval(timer));
}

/** Resolves once the head has arrived. `ended` tells how the body ends. */
export async function startDownload(url: string, headers: Headers) {
  const request = http.get(url, { headers, agent: false });
  const [response] = (await once(request, 'response')) as [http.IncomingMessage];
  let broken = false;
  for (const stream of [request, response]) stream.on('error', () => (broken = true));
  const ended = new Promise<'whole' | 'broken'>((resolve) => {
    response.resume().on('close', () => resolve(response.complete && !broken ? 'whole' : 'broken'));
  });
  return {
    status: response.statusCode,
    ended,
    isOpen: () => !response.closed,
    abort: () => request.destroy(),
  };
}

/** A request whose body the test writes. `answer` is the status. */
export function startUpload(url: string, headers: Headers, method = 'PUT') {
  const request = http.request(url, { method, headers, agent: false });
  const answer = new Promise<number | 'broken'>((resolve) => {
    request.on('response', (response) => resolve(response.resume().statusCode!));
    request.on('error', () => resolve('broken'));
  });
  request.flushHeaders();
  return { request, answer };
}

/** Sends one byte at each interval, `bytes` times. */
export function dripUpload(url: string, headers: Headers, bytes: number, intervalMs: number) {
  const { request, answer } = startUpload(url, headers);
  let sent = 0;
  const timer = setInterval(() => (sent++ < bytes ? request.write('x') : request.end()), intervalMs);
  return answer.finally(() => clearInterval(timer));
}
