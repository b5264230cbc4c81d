/** What one file server's answers have shown so far. Each fact saves requests, and none is assumed. */
export class Observations {
  /** It has answered PROPFIND as WebDAV does. Until then its 404 to one may only mean "no such method". */
  speaksWebdav = false;
  /** It has shown a folder by its answer to HEAD, so its 404 for a name rules out a folder too. */
  headFindsFolders = false;
  /** The latest `Server` header. */
  software: string | undefined;

  isSoftware(name: 'apache' | 'lighttpd' | 'rclone'): boolean {
    return this.software?.toLowerCase().startsWith(name) ?? false;
  }
}
