import type { IncomingMessage } from 'node:http';

export type WriteMethod = 'PUT' | 'MKCOL' | 'DELETE' | 'MOVE' | 'COPY';

/** What one file server's answers have shown so far. Each fact saves requests, and none is assumed. */
export class Observations {
  /** It has answered PROPFIND as WebDAV does. Until then its 404 to one may only mean "no such method". */
  speaksWebdav = false;
  /** It has shown a folder by its answer to HEAD, so its 404 for a name rules out a folder too. */
  headFindsFolders = false;
  /** Only success is remembered. A refusal may hold for one folder, and would cost every later write its safety. */
  readonly seenToWork = new Set<WriteMethod>();
  /** Whether a PUT's Date header becomes the file's date. Undefined until it has been tried. */
  takesDates: boolean | undefined;
  /** How it reads each kind of character in a Destination. */
  readonly destinations = new Map<string, 'exact' | 'misread' | 'unknown'>();
  /** The latest `Server` header. */
  #software: string | undefined;

  note({ headers }: IncomingMessage): void {
    this.#software = headers.server?.toString();
  }

  get isLighttpd(): boolean {
    return this.#software?.startsWith('lighttpd') ?? false;
  }
}
