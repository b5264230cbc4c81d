import type { OutgoingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { withoutSlash } from '../model/paths.js';
import { type Call, dismiss, type Reply, type UpstreamConnection } from './connection.js';
import { isCleared, requireExactDestination } from './destinations.js';
import { ignoredWrite, isSuccess, nameTaken, refusedWrite, unexpectedStatus, vanished } from './failures.js';
import { fetchFile } from './fetch-file.js';
import { findWritten, type Found, requireDone } from './write-proof.js';
import type { Observations } from './observations.js';
import type { Questioner } from './questioner.js';
import { type Asker, IDENTITY_HEADER, type SignedIdentity } from './signed-identity.js';
import { stat, type Stat } from './listing/stat.js';

/** A server says nothing while it copies. */
const COPY_TIMEOUT_MS = 3_600_000;
const FIRST_LOCK_WAIT_MS = 10;
const LAST_LOCK_WAIT_MS = 2560;

export type { FileStat, Stat } from './listing/stat.js';

/** The WebDAV verbs that the gateway uses, on behalf of one user or of none. */
export class UpstreamClient implements Questioner {
  readonly #connection: UpstreamConnection;
  readonly #identity: SignedIdentity | undefined;
  readonly #asker: Asker;

  constructor(connection: UpstreamConnection, identity?: SignedIdentity, asker: Asker = {}) {
    this.#connection = connection;
    this.#identity = identity;
    this.#asker = asker;
  }

  /** The same server, told who is asking. */
  onBehalfOf(caller: Asker['caller'], access?: Asker['access']): UpstreamClient {
    // The work may outlast the groups that the caller had when it began.
    const current = caller && 'userId' in caller ? { ...caller, groups: undefined } : caller;
    return new UpstreamClient(this.#connection, this.#identity, { caller: current, access });
  }

  /** The same server as anyone else finds it, without the gateway's credentials. */
  async asStranger<Result>(work: (stranger: UpstreamClient) => Promise<Result>): Promise<Result> {
    const connection = this.#connection.withoutCredentials();
    return work(new UpstreamClient(connection)).finally(() => connection.close());
  }

  get observed(): Observations {
    return this.#connection.observed;
  }

  async request(method: string, path: string, call: Call = {}): Promise<Reply> {
    const { caller } = this.#asker;
    const username = caller && 'username' in caller ? caller.username : undefined;
    const headers = this.#connection.identify({ ...call.headers }, username);
    if (this.#identity) headers[IDENTITY_HEADER] = await this.#identity.tokenFor(this.#asker);
    const reply = await this.#connection.request(method, path, { ...call, headers });
    this.observed.note(reply);
    return reply;
  }

  urlFor(path: string): URL {
    return new URL(this.#connection.origin.origin + this.#connection.targetFor(path));
  }

  stat(path: string): Promise<Stat> {
    return stat(this, path);
  }

  async put(path: string, body: Readable | string, headers: OutgoingHttpHeaders = {}): Promise<void> {
    const length = typeof body === 'string' ? Buffer.byteLength(body) : headers['content-length'];
    const status = await this.#status('PUT', path, { body, headers });
    await requireDone(this, {
      method: 'PUT',
      path,
      status,
      size: length === undefined ? undefined : Number(length),
    });
  }

  async makeFolder(path: string): Promise<void> {
    const status = await this.#status('MKCOL', `${path}/`);
    // 405 means both "it exists" and "this server makes no folders".
    if (status === 405 && (await this.stat(path)).kind !== 'missing') throw nameTaken();
    await requireDone(this, { method: 'MKCOL', path, status });
  }

  /** On a folder, whose path is given with a slash, this deletes all that is in it. */
  async delete(path: string): Promise<void> {
    const status = await this.#status('DELETE', path);
    // Some servers answer 404 to any method that they lack.
    if (status !== 404 && status !== 410) await requireDone(this, { method: 'DELETE', path, status });
    else if ((await this.stat(withoutSlash(path))).kind !== 'missing') throw ignoredWrite('DELETE', status);
  }

  /** Deletes a working file of ours. If the server refuses outright, asking again later would not help. */
  async discard(path: string): Promise<void> {
    let status = await this.#status('DELETE', path);
    // rclone holds the file's lock until it has noticed that an upload broke off.
    for (let wait = FIRST_LOCK_WAIT_MS; status === 423 && wait <= LAST_LOCK_WAIT_MS; wait *= 2) {
      await sleep(wait);
      status = await this.#status('DELETE', path);
    }
    if (status === 423 || (status >= 500 && status !== 501)) throw unexpectedStatus('DELETE', status);
  }

  /** A caller that must not wait here has asked `Capabilities.requireUsablePath` about `to` before. */
  async move(
    from: string,
    to: string,
    { overwrite, patient = false }: { overwrite: boolean; patient?: boolean },
  ): Promise<void> {
    if (!isCleared(this.observed, to)) await requireExactDestination(this, withoutSlash(to));
    // Between two disks a move is a copy. To give up on it would leave the content where no record looks.
    const timeoutMs = patient ? COPY_TIMEOUT_MS : undefined;
    const status = await this.#status('MOVE', from, { headers: this.#destination(to, overwrite), timeoutMs });
    await requireDone(this, { method: 'MOVE', path: from, status });
  }

  /** Uses the server's COPY where it has one, and otherwise streams the content through. Gives the copy. */
  async copy(from: string, to: string, headers: OutgoingHttpHeaders): Promise<Found> {
    if (!isCleared(this.observed, to)) await requireExactDestination(this, to);
    const status = await this.attempt('COPY', from, to, COPY_TIMEOUT_MS);
    if (status === 412 || status === 507) throw refusedWrite('COPY', status);
    const copied = isSuccess(status)
      ? await findWritten(this, to, (found) => found.kind === 'file')
      : undefined;
    if (copied?.kind === 'file') return copied;

    const source = await fetchFile(this, from, (path) => this.request('GET', path));
    if (!source) throw vanished();
    try {
      if (source.statusCode !== 200) throw unexpectedStatus('GET', source.statusCode);
      const length = source.headers['content-length'];
      await this.put(to, source, length === undefined ? headers : { ...headers, 'content-length': length });
    } finally {
      source.destroy();
    }
    return findWritten(this, to, (found) => found.kind === 'file');
  }

  /** Gives the status, for a caller that looks at the effect itself, and has another way if there is none. */
  attempt(verb: 'MOVE' | 'COPY', from: string, to: string, timeoutMs?: number): Promise<number> {
    return this.#status(verb, from, { headers: this.#destination(to, false), timeoutMs });
  }

  #destination(path: string, overwrite: boolean): OutgoingHttpHeaders {
    return { destination: this.urlFor(path).href, overwrite: overwrite ? 'T' : 'F' };
  }

  async #status(method: string, path: string, call?: Call): Promise<number> {
    const reply = await this.request(method, path, call);
    // A server that takes every method for GET sends the whole file.
    dismiss(reply);
    return reply.statusCode;
  }
}
