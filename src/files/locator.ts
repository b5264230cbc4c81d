import type { Requester } from '../model/actor.js';
import type { Access, Decisions } from '../access/decision.js';
import { requireBits } from '../access/rights.js';
import { type Sql, urgentRows } from '../db/database.js';
import { selectFiles, STORED_FILE, twinOf } from '../db/file-table.js';
import { NoSuchFile } from '../errors.js';
import { holds, type Mask, NONE, type PermissionNames } from '../model/mask.js';
import { otherSpellings } from '../model/names.js';
import { nameOf, parentOf, pathFault } from '../model/paths.js';
import type { StoredFile, Target } from '../model/stored-file.js';
import type { UpstreamClient } from '../upstream/client.js';
import type { FollowedRoot } from './follow/followed-root.js';
import type { Follower } from './follow/follower.js';
import { pathOf } from './placement.js';

const AT_PATHS = `
  SELECT ${STORED_FILE} AS file FROM files file WHERE upstream_path = ANY (:paths::text[]) ORDER BY length(upstream_path)`;

interface Parts {
  database: Sql;
  decisions: Decisions;
  names: PermissionNames;
  followedRoot: FollowedRoot;
  follower: Follower;
  server: UpstreamClient;
}

/** Says whether the file server may be asked about something in this folder. */
type MayLook = (folder: StoredFile) => Promise<boolean>;

/**
 * Finds the record that a path stands for. The path may spell its accents another way, and on a followed server
 * it may have no record yet. The nearest recorded folder above then decides whether the server is asked at all.
 */
export class Locator {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** As `Decisions.require`. Someone who lacks a bit on that folder is told so, whether or not the file exists. */
  async require(requester: Requester, path: string, needs: Mask): Promise<Access> {
    const { access, stoppedBy } = await this.#resolve(requester, path, needs);
    requireBits((access ?? stoppedBy)?.mask ?? NONE, needs, this.#parts.names);
    if (!access) throw new NoSuchFile();
    return access;
  }

  /** As `Decisions.access`. @param needs what the requester must hold for the server to be asked */
  async access(requester: Requester, path: string, needs: Mask): Promise<Access | undefined> {
    return (await this.#resolve(requester, path, needs)).access;
  }

  /** For the operator, from whom nothing is hidden. */
  async target(path: string): Promise<Target> {
    const file = await this.#find(path, () => Promise.resolve(true));
    return file ? { id: file.id } : { path };
  }

  /** For a record that the server has just belied. Says whether something else stands at its path now. */
  async isOutdated(file: StoredFile): Promise<boolean> {
    const { followedRoot, follower } = this.#parts;
    const [folderId, { path }] = [file.lineage.at(-2), file];
    if (!folderId || !path || !(await followedRoot.covers(file))) return false;
    return follower.find(
      { id: folderId, path: parentOf(path), lineage: file.lineage.slice(0, -1) },
      nameOf(path),
    );
  }

  /** Whether the file is known to be gone from a followed server, and still is. */
  async hasVanished(file: StoredFile): Promise<boolean> {
    const { database, followedRoot } = this.#parts;
    if (!(await followedRoot.covers(file))) return false;
    const unlisted = await selectFiles(database, 'id = :id AND vanished', { id: file.id });
    return unlisted.length > 0 && (await this.#parts.server.stat(pathOf(file))).kind === 'missing';
  }

  async #resolve(
    requester: Requester,
    path: string,
    needs: Mask,
  ): Promise<{ access?: Access; stoppedBy?: Access }> {
    const { decisions } = this.#parts;
    const exact = await decisions.access(requester, { path });
    if (exact) return { access: exact };

    let stoppedBy: Access | undefined;
    const file = await this.#find(path, async ({ id }) => {
      const held = await decisions.access(requester, { id });
      const allowed = held !== undefined && holds(held.mask, needs);
      stoppedBy = allowed ? undefined : held;
      return allowed;
    });
    // A hidden file must answer as an absent one does.
    const access = file && (await decisions.access(requester, { id: file.id }));
    return { access, stoppedBy };
  }

  async #find(path: string, mayLook: MayLook): Promise<StoredFile | undefined> {
    const { database, followedRoot } = this.#parts;
    const root = await followedRoot.id();
    if (pathFault(path) || (root === null && otherSpellings(path).length === 0)) return undefined;

    const paths = [path];
    for (let step = path; step !== '';) paths.push((step = parentOf(step)));
    const recorded = (
      await urgentRows<{ file: StoredFile }>(database, 'files above', AT_PATHS, { paths })
    ).map(({ file }) => file);
    // What lies outside the root must not show by stopping the search either.
    const isFollowed = ({ lineage }: StoredFile): boolean => lineage[0] === root;
    const nearestFollowed = recorded.findLast(
      (file) => file.kind === 'folder' && isFollowed(file) && file.path !== path,
    );
    const allowed = nearestFollowed !== undefined && (await mayLook(nearestFollowed));
    if (recorded.at(-1)?.path === path) return recorded.at(-1);

    let at = recorded.findLast(({ kind }) => kind === 'folder');
    for (const name of path
      .slice(at?.path?.length ?? 0)
      .split('/')
      .slice(1)) {
      if (at?.kind === 'file') return undefined;
      const looks =
        at !== undefined && isFollowed(at) && (allowed || (at !== nearestFollowed && (await mayLook(at))));
      at = await this.#child(at, name, looks);
      if (!at) return undefined;
    }
    return at;
  }

  /** The very spelling wins, wherever it is found, so that twins stay apart. */
  async #child(
    folder: StoredFile | undefined,
    name: string,
    looks: boolean,
  ): Promise<StoredFile | undefined> {
    const { database, follower } = this.#parts;
    const place = { id: folder?.id ?? '', lineage: folder?.lineage ?? [], path: folder?.path ?? '' };
    const recordAt = async (spelling: string): Promise<StoredFile | undefined> =>
      (await selectFiles(database, 'upstream_path = :path', { path: `${place.path}/${spelling}` }))[0];

    if (looks && (await follower.find(place, name))) return recordAt(name);
    const spellings = otherSpellings(name);
    const known =
      (await recordAt(name)) ?? (spellings.length > 0 ? await twinOf(database, folder?.id, name) : undefined);
    if (known || !looks) return known;
    for (const spelling of spellings) if (await follower.find(place, spelling)) return recordAt(spelling);
    return undefined;
  }
}
