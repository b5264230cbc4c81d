import type { OutgoingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';
import type { Call, Reply, UpstreamConnection } from './connection.js';
import { isSuccess, nameTaken, refusedWrite, unexpectedStatus } from './failures.js';
import type { Observations } from './observations.js';
import type { Requester } from './requester.js';
import { stat, type Stat } from './listing/stat.js';

/** A server says nothing while it copies. */
const COPY_TIMEOUT_MS = 3_600_000;

export type { FileStat, Stat } from './listing/stat.js';

/** What a reply to GET or HEAD shows to be at a path, if that is not a file. */
export function otherThanFile({ statusCode, headers }: Reply): 'folder' | 'missing' | undefined {
  // With MultiViews, Apache answers for a missing `report` with `report.pdf`, and marks that with TCN.
  if (statusCode === 404 || statusCode === 410 || headers.tcn !== undefined) return 'missing';
  // For a folder, nginx, Apache and Caddy redirect to the name with a slash, and rclone refuses the method.
  const redirects = statusCode >= 300 && statusCode < 400 && statusCode !== 304;
  return redirects || statusCode === 405 ? 'folder' : undefined;
}

/** The WebDAV verbs that the gateway uses, on behalf of one user or of none. */
export class UpstreamClient implements Requester {
  readonly #connection: UpstreamConnection;
  readonly #username: string | undefined;

  constructor(connection: UpstreamConnection, username?: string) {
    this.#connection = connection;
    this.#username = username;
  }

  /** The same server, told who is asking. */
  onBehalfOf(username: string): UpstreamClient {
    return new UpstreamClient(this.#connection, username);
  }

  /** The same server as anyone else finds it, without the gateway's credentials. */
  async asStranger<Result>(work: (stranger: UpstreamClient) => Promise<Result>): Promise<Result> {
    const connection = this.#connection.withoutCredentials();
    return work(new UpstreamClient(connection)).finally(() => connection.close());
  }

  get observed(): Observations {
    return this.#connection.observed;
  }

  observe({ headers }: Reply): void {
    this.observed.software = headers.server?.toString();
  }

  async request(method: string, path: string, call: Call = {}): Promise<Reply> {
    const headers = this.#connection.identify({ ...call.headers }, this.#username);
    const reply = await this.#connection.request(method, path, { ...call, headers });
    this.observe(reply);
    return reply;
  }

  urlFor(path: string): URL {
    return new URL(this.#connection.origin.origin + this.#connection.targetFor(path));
  }

  stat(path: string): Promise<Stat> {
    return stat(this, path);
  }

  async put(path: string, body: Readable | string, headers: OutgoingHttpHeaders = {}): Promise<void> {
    await this.#write('PUT', path, { body, headers });
  }

  async makeFolder(path: string): Promise<void> {
    const status = await this.#status('MKCOL', `${path}/`);
    if (isSuccess(status)) return;
    // 405 means both "it exists" and "this server makes no folders".
    const exists = status === 405 && (await this.stat(path)).kind !== 'missing';
    throw exists ? nameTaken() : refusedWrite('MKCOL', status);
  }

  /** On a folder this deletes all that is in it. */
  async delete(path: string): Promise<void> {
    const status = await this.#status('DELETE', path);
    if (!isSuccess(status) && status !== 404 && status !== 410) throw refusedWrite('DELETE', status);
  }

  /** Deletes a working file of ours. If the server refuses outright, asking again later would not help. */
  async discard(path: string): Promise<void> {
    const status = await this.#status('DELETE', path);
    // 423: rclone is still closing the file.
    if (status === 423 || (status >= 500 && status !== 501)) throw unexpectedStatus('DELETE', status);
  }

  async move(from: string, to: string, { overwrite }: { overwrite: boolean }): Promise<void> {
    await this.#write('MOVE', from, { headers: this.#destination(to, overwrite) });
  }

  /** Uses the server's COPY where it has one, and otherwise streams the content through. */
  async copy(from: string, to: string, headers: OutgoingHttpHeaders): Promise<void> {
    const status = await this.attempt('COPY', from, to, COPY_TIMEOUT_MS);
    if (isSuccess(status)) return;
    if (status === 412 || status === 507) throw refusedWrite('COPY', status);

    const source = await this.request('GET', from);
    if (source.statusCode !== 200) throw unexpectedStatus('GET', source.resume().statusCode);
    const length = source.headers['content-length'];
    try {
      await this.put(to, source, length === undefined ? headers : { ...headers, 'content-length': length });
    } finally {
      source.destroy();
    }
  }

  /** Gives the status, for a caller that has another way if the server lacks the verb. */
  attempt(verb: 'MOVE' | 'COPY', from: string, to: string, timeoutMs?: number): Promise<number> {
    return this.#status(verb, from, { headers: this.#destination(to, false), timeoutMs });
  }

  #destination(path: string, overwrite: boolean): OutgoingHttpHeaders {
    return { destination: this.urlFor(path).href, overwrite: overwrite ? 'T' : 'F' };
  }

  async #status(method: string, path: string, call?: Call): Promise<number> {
    return (await this.request(method, path, call)).resume().statusCode;
  }

  async #write(method: string, path: string, call?: Call): Promise<void> {
    const status = await this.#status(method, path, call);
    if (!isSuccess(status)) throw refusedWrite(method, status);
  }
}
