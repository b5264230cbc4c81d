import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Settings } from '../../config/settings.js';
import { rows, type Sql } from '../../db/database.js';
import { FilewardenError } from '../../errors.js';
import { type InstanceLock, isAlive } from '../journal/instance-lock.js';
import type { Findings, Folder } from './findings.js';
import type { FollowedRoot } from './followed-root.js';
import type { Follower, Look } from './follower.js';

const FOLDERS_PER_READ = 500;
/** A walk rests this many times as long as it took, and at least this many times `followInterval`. */
const REST_FACTOR = 6;
const FIRST_ANALYSIS_AFTER = 2000;

const CLAIM = `
  INSERT INTO installation (name, value) VALUES ('walker', :me) ON CONFLICT (name) DO UPDATE SET value = excluded.value
  WHERE NOT ${isAlive('installation.value::bigint')} RETURNING 1`;

interface Parts {
  database: Sql;
  instanceLock: InstanceLock;
  followedRoot: FollowedRoot;
  follower: Follower;
  findings: Findings;
  settings: Settings;
  log: Logger;
}

/** Goes through a followed server one folder at a time, so that a search finds what nobody has opened. */
export class BackgroundWalk {
  readonly #parts: Parts;
  readonly #stopping = new AbortController();
  #added = 0;
  #nextAnalysis = FIRST_ANALYSIS_AFTER;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Gives a function that stops it. */
  start(): () => void {
    this.#run().catch(() => {});
    return () => this.#stopping.abort();
  }

  async #run(): Promise<never> {
    const { log, settings } = this.#parts;
    for (;;) {
      const startedAt = performance.now();
      const walked = await this.#walkIfOurs().catch((error: unknown) => {
        if (!this.#stopping.signal.aborted) log.warn({ err: error }, 'could not walk the file server');
        return true;
      });
      const took = performance.now() - startedAt;
      await this.#pause(
        walked ? REST_FACTOR * Math.max(took, settings.followInterval) : settings.followInterval,
      );
    }
  }

  async #walkIfOurs(): Promise<boolean> {
    const { followedRoot, log } = this.#parts;
    // An outage of the stores is logged where it hurts someone.
    const root = await followedRoot.id().catch(() => null);
    if (root === null || !(await this.#isOurTurn())) return false;
    const addedBefore = this.#added;
    await this.#walk({ id: root, path: '', lineage: [root] }, []);
    if (this.#added > addedBefore) log.info({ added: this.#added - addedBefore }, 'walked the file server');
    return true;
  }

  /** One instance walks, for as long as it lives. */
  async #isOurTurn(): Promise<boolean> {
    const { database, instanceLock } = this.#parts;
    await instanceLock.announce();
    await rows(database, CLAIM, { me: instanceLock.id });
    return (
      (await database('installation')
        .where({ name: 'walker', value: instanceLock.id })
        .first<object | undefined>('name')) !== undefined
    );
  }

  /** @param above the fingerprints of the folders above */
  async #walk(folder: Folder, above: (string | undefined)[]): Promise<void> {
    const { findings, followedRoot } = this.#parts;
    if ((await followedRoot.id()) === null) return;
    const startedAt = performance.now();
    const look = await this.#lookThrough(folder);
    // Half as long again, which leaves the file server and the database time for everyone else.
    await this.#pause((performance.now() - startedAt) / 2);
    // A link on the disk to a folder above would lead round for ever.
    if (look?.fingerprint && above.filter((other) => other === look.fingerprint).length >= 2) return;

    for await (const children of findings.childrenOf(folder, FOLDERS_PER_READ, 'folder')) {
      for (const { id, path, vanished } of children) {
        if (vanished) for await (const _batch of findings.hideAllBelow({ id, path })) await this.#pause(0);
        else if (!followedRoot.isIgnored(path))
          await this.#walk({ id, path, lineage: [...folder.lineage, id] }, [...above, look?.fingerprint]);
      }
    }
  }

  /** One folder that the server fails on is no reason to give up the others. */
  async #lookThrough(folder: Folder): Promise<Look | undefined> {
    const { database, follower, log } = this.#parts;
    try {
      const look = await follower.lookThrough(folder, 'new');
      this.#added += look.added;
      // Plans that were made for a small table would otherwise last until Postgres looks by itself.
      if (this.#added >= this.#nextAnalysis) {
        this.#nextAnalysis = this.#added * 4;
        await database.raw('ANALYZE files');
      }
      return look;
    } catch (error) {
      if (folder.path === '' || !(error instanceof FilewardenError) || error.code === 'unavailable')
        throw error;
      log.debug({ err: error, folder: folder.id }, 'could not list a folder');
      return undefined;
    }
  }

  #pause(ms: number): Promise<void> {
    return sleep(ms, undefined, { signal: this.#stopping.signal, ref: false });
  }
}
