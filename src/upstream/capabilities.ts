import type { Mask } from '../model/mask.js';
import { ownName, stagingBeside } from '../model/paths.js';
import type { UpstreamClient } from './client.js';
import { dismiss, readText, type Reply } from './connection.js';
import { requireExactDestination } from './destinations.js';
import { isSuccess, lacksVerb, notSupported, unexpectedStatus } from './failures.js';
import { propfind } from './listing/multistatus.js';

export type Deed = 'download' | 'create' | 'copy' | 'delete';

/** What the route table says about the server behind it. */
export interface Declared {
  /** Whether the gateway may create things at paths of its own choosing. */
  writesByPath: boolean;
  /** Where a server that mints its own ids lists its files. Any other is listed folder by folder. */
  idListPath: string | undefined;
  /** All the bits that its routes ask for doing this at a file's stored path. Undefined if none does it. */
  routeNeeds: Record<Deed, Mask | undefined>;
}

const NOT_APACHE = /^(nginx|openresty|caddy|lighttpd|rclone|wsgidav|filewarden)/i;
/** In what mod_dav says of itself, which a proxy passes on even when it puts its own name in `Server`. */
const MOD_DAV = 'apache.org/dav';

/** What the file server can do. Verbs are tried and their effect is looked at, as OPTIONS and statuses often lie. */
export class Capabilities implements Declared {
  readonly writesByPath: boolean;
  readonly idListPath: string | undefined;
  readonly routeNeeds: Declared['routeNeeds'];

  constructor({ writesByPath, idListPath, routeNeeds }: Declared) {
    this.writesByPath = writesByPath;
    this.idListPath = idListPath;
    this.routeNeeds = routeNeeds;
  }

  /** What has no route of its own, as archives, moves and the trash, must be no way around the table. */
  needsTo(deed: Deed): Mask {
    const needs = this.routeNeeds[deed];
    if (needs === undefined) throw notSupported(`This gateway's routes do not ${deed} files by their path.`);
    return needs;
  }

  /** Tries the verb on an empty file at `scratchPath`, unless it has worked before. */
  async has(verb: 'MOVE' | 'COPY', server: UpstreamClient, scratchPath: string): Promise<boolean> {
    const { seenToWork } = server.observed;
    if (seenToWork.has(verb)) return true;

    const destination = stagingBeside(scratchPath);
    await this.requireUsablePath(server, destination);
    await server.put(scratchPath, '');
    const status = await server.attempt(verb, scratchPath, destination);
    const worked = isSuccess(status) && (await server.stat(destination)).kind === 'file';
    // This also shows whether DELETE works, at a moment when no user's file depends on it.
    if (worked) await server.delete(destination).catch(() => server.discard(destination));
    if (!worked || verb === 'COPY') await server.discard(scratchPath);
    if (!isSuccess(status) && !lacksVerb(status)) throw unexpectedStatus(verb, status);
    if (worked) seenToWork.add(verb);
    return worked;
  }

  /** Throws if the server would take this path, as the end of a MOVE or COPY, for another. */
  requireUsablePath(server: UpstreamClient, path: string): Promise<void> {
    return requireExactDestination(server, path);
  }

  /** False only if the server that holds this folder is known to be something else. */
  async mayBeApache(server: UpstreamClient, folder: string): Promise<boolean> {
    const { headers } = await options(server, `${folder}/${ownName('staging')}`);
    const named =
      headers.server === undefined ? isGoWebdav(headers) : NOT_APACHE.test(String(headers.server));
    if (!named || String(headers.dav).includes(MOD_DAV)) return true;

    const reply = await propfind(server, `${folder}/`, 0);
    if (reply.statusCode === 207) return (await readText(reply)).includes(MOD_DAV);
    dismiss(reply);
    return false;
  }

  async looksLikeRclone(server: UpstreamClient): Promise<boolean> {
    const { headers } = await options(server, '/');
    return headers.server?.includes('rclone') ?? isGoWebdav(headers);
  }
}

async function options(server: UpstreamClient, path: string): Promise<Reply> {
  const reply = await server.request('OPTIONS', path);
  dismiss(reply);
  return reply;
}

/** rclone 1.60 gives no name, and is known by the header of Go's WebDAV package. */
function isGoWebdav(headers: Reply['headers']): boolean {
  return 'ms-author-via' in headers;
}
