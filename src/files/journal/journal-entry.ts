import type { Logger } from 'pino';
import type { Change, Changes } from '../../db/changes.js';
import { allowLongStatements, frequentRows, rows, type Sql } from '../../db/database.js';
import { fileWithId, scopesOf } from '../../db/file-table.js';
import type { Turns } from '../../db/turns.js';
import { FilewardenError, hasCode } from '../../errors.js';
import { NONE } from '../../model/mask.js';
import { UpstreamClient } from '../../upstream/client.js';
import { type Recorded, registerCreated, removeRecords } from '../registry.js';
import { keepForSave } from '../save-traces.js';
import { credentialOf, recordAftermath } from './aftermath.js';
import { authorIdOf, type Plan, sourceOfWrite } from './plan.js';
import { removeMostPurged } from './purged-records.js';
import { relocate } from './relocation.js';

const NOTE = 'UPDATE operations SET plan = :plan WHERE id = :id AND instance = :instance RETURNING id';
const HOLD = 'SELECT FROM operations WHERE id = :id AND instance = :instance FOR UPDATE';
const LEAVE = 'DELETE FROM operations WHERE id = :id AND instance = :instance RETURNING id';

export interface EntryParts {
  database: Sql;
  changes: Changes;
  server: UpstreamClient;
  log: Logger;
  /** Apart from the requests' turns, since a request can hold one of those while it writes. */
  writeTurns: Turns;
}

/** One row of the journal, while this process is in charge of it. */
export class JournalEntry {
  readonly server: UpstreamClient;
  readonly #parts: EntryParts;
  readonly #row: { id: string; instance: string };
  readonly #confirm: (() => Promise<void>) | undefined;
  #plan: Plan;
  /** Only the process that began the write can know that it has sent nothing there. */
  #stagingIsUnused: boolean;

  /**
   * @param confirm throws if the author has lost the right. An entry that is only to be settled has none
   * @param needs the bits on which the write rests
   */
  constructor(
    parts: EntryParts,
    row: { id: string; instance: string },
    plan: Plan,
    confirm?: () => Promise<void>,
    needs = NONE,
  ) {
    this.#confirm = confirm;
    this.server = parts.server.onBehalfOf('username' in plan.author ? plan.author : undefined, {
      file: plan.file,
      mask: needs,
    });
    this.#parts = parts;
    this.#row = row;
    this.#plan = plan;
    this.#stagingIsUnused = confirm !== undefined && plan.staging !== undefined;
  }

  get plan(): Plan {
    return this.#plan;
  }

  /** The path of the plan's working file, which is removed from now on if the write fails. */
  useStaging(): string {
    if (this.#plan.staging === undefined) throw new Error('The plan has no working file');
    this.#stagingIsUnused = false;
    return this.#plan.staging;
  }

  /** Notes the next step before it is taken. */
  async note(step: Partial<Plan>): Promise<void> {
    const plan = { ...this.#plan, ...step };
    requireInCharge(
      await frequentRows(this.#parts.database, NOTE, { ...this.#row, plan: JSON.stringify(plan) }),
    );
    this.#plan = plan;
  }

  /** Notes the step that changes the file, and then checks the right. Nothing may be waited for before it is taken. */
  async beforeDecisiveStep(step: Partial<Plan> = {}): Promise<void> {
    await this.note({ decisive: true, ...step });
    await this.confirmRight();
  }

  /** If the right is gone, the write is called off, so that settling it will not finish it. */
  async confirmRight(): Promise<void> {
    if (!this.#confirm) throw new Error('This entry can only be settled');
    try {
      await this.#confirm();
    } catch (refusal) {
      if (this.#plan.decisive) await this.note({ decisive: false }).catch(() => {});
      throw refusal;
    }
  }

  /** Records the write as done, and leaves the journal, in one transaction. Gives the file as it now is. */
  async complete(file = this.#plan.file): Promise<Recorded | undefined> {
    const { changes, writeTurns } = this.#parts;
    const source = sourceOfWrite(this.#plan);
    if (this.#plan.action === 'purge' && file.kind === 'folder')
      await removeMostPurged(file.id, (step) => writeTurns.waitFor(source, () => this.#commitStep(step)));

    const isUpload = this.#plan.action === 'create' || this.#plan.action === 'replace';
    const author = { ...this.#plan.author, cap: NONE };
    const work = async (change: Change): Promise<Recorded | undefined> => {
      requireInCharge(await frequentRows(change.sql, LEAVE, this.#row));
      const plan = { ...this.#plan, file };
      const recorded = await record(change, plan);
      if (recorded) await recordAftermath(change, plan);
      return recorded;
    };
    return writeTurns.waitFor(source, () =>
      isUpload ? changes.concludeUpload(author, work) : changes.conclude(author, work),
    );
  }

  /** Records a part of what the file server has done, however long that takes, unless the write has been taken over. */
  #commitStep<Result>(step: (sql: Sql) => Promise<Result>): Promise<Result> {
    return this.#parts.database.transaction(async (sql) => {
      requireInCharge(await rows(sql, HOLD, this.#row));
      await allowLongStatements(sql);
      return step(sql);
    });
  }

  /**
   * Finishes or undoes a write that broke off, by looking at what the file server now holds.
   * @param failure why it broke off, if this process saw it
   */
  async settle(failure?: unknown): Promise<void> {
    // A step that failed for us may have been committed all the same. The update waits for one still under way.
    const [noted] = await rows<{ plan: Plan }>(
      this.#parts.database,
      'UPDATE operations SET plan = plan WHERE id = :id AND instance = :instance RETURNING plan',
      this.#row,
    );
    if (!noted) return this.#discardIfForgotten();
    this.#plan = noted.plan;

    // Whatever has the name after a refused creation or move is someone else's.
    const refused =
      (this.#plan.action === 'create' || this.#plan.to !== undefined) &&
      failure instanceof FilewardenError &&
      failure.status < 500;
    // Nor has a direct write landed that the server would not take, though the old content may have its size.
    const notTaken =
      this.#plan.action === 'replace' && !this.#plan.staging && hasCode(failure, 'not-supported');
    const landed = this.#plan.decisive && !refused && !notTaken ? await this.#landed() : undefined;
    if (landed) {
      await this.complete(landed);
      return;
    }

    const { decisive, file, path, to } = this.#plan;
    // WebDAV has no way to ask whether the server is still at it.
    if (decisive && to && !refused) {
      this.#parts.log.warn(
        { file: file.id, from: path, to: to.path },
        'a move broke off, and its record stays; if the file server still finishes it, move the file back there',
      );
    }

    // Once the staged file is gone, its absence must not be read as a finished move.
    if (decisive) await this.note({ decisive: false });
    if (this.#plan.staging && !this.#stagingIsUnused) await this.server.discard(this.#plan.staging);
    await this.abandon();
  }

  /** Leaves the journal, for a write that has changed nothing. */
  async abandon(): Promise<void> {
    await frequentRows(this.#parts.database, LEAVE, this.#row);
  }

  /** An instance that took this write over and undid it cannot have removed content that arrived afterwards. */
  async #discardIfForgotten(): Promise<void> {
    const { staging } = this.#plan;
    if (!staging || this.#stagingIsUnused) return;
    const claims = await rows(
      this.#parts.database,
      'SELECT FROM operations WHERE id = :id UNION ALL SELECT FROM files WHERE upstream_path = :staging',
      { id: this.#row.id, staging },
    );
    if (claims.length === 0) await this.server.discard(staging);
  }

  /** The file to record if the decisive step took effect. */
  async #landed(): Promise<Plan['file'] | undefined> {
    const { action, file, path, staging, to } = this.#plan;
    const stillStaged = staging !== undefined && (await this.server.stat(staging)).kind === 'file';
    const found = await this.server.stat(path);

    // If both places hold something, the record stays with the old one, and nothing is removed.
    if (to)
      return found.kind === 'missing' && (await this.server.stat(to.path)).kind === file.kind
        ? file
        : undefined;
    if (action === 'delete' || action === 'purge') return found.kind === 'missing' ? file : undefined;
    if (action === 'replace' && stillStaged && found.kind === 'missing') {
      // Apache and rclone delete the old file and then rename. The staged copy is now the only one.
      await this.server.move(staging, path, { overwrite: false });
      return file;
    }
    if (stillStaged || found.kind !== file.kind) return undefined;
    const sizesAgree = found.kind !== 'file' || found.size === null || found.size === file.size;
    return sizesAgree ? file : undefined;
  }
}

async function record(change: Change, plan: Plan): Promise<Recorded | undefined> {
  const { sql, affects } = change;
  const { action, file, to, detail } = plan;
  if (action === 'create') return registerCreated(change, file, authorIdOf(plan) ?? '', detail);
  if (to) return relocate(change, plan, to);

  // The file server has removed it already, so this must go through however many folders it held.
  if (action === 'purge') await allowLongStatements(sql);
  await change.record({ action: `${file.kind}.${action}`, file });
  if (action !== 'replace') {
    const credential = plan.mayBeSaving && file.kind === 'file' && credentialOf(plan);
    if (!(credential && (await keepForSave(change, plan, credential)))) await removeRecords(change, file.id);
    return undefined;
  }

  await sql('files')
    .where('id', file.id)
    .update({ size: file.size, content_type: file.type, vanished: false, updated_at: sql.fn.now() });
  affects(...scopesOf(file));
  const stored = await fileWithId(sql, file.id);
  return stored && { file: stored, owned: false };
}

/** Another instance takes over when it believes this one dead, as after a restart of Postgres. */
function requireInCharge(matched: unknown[]): void {
  if (matched.length === 0) {
    throw new FilewardenError('unavailable', 'The write was interrupted. Look at the file, and try again.');
  }
}
