import { Transform, type TransformCallback } from 'node:stream';
import { rows, type Sql } from '../../db/database.js';
import { FilewardenError, NoSuchFile } from '../../errors.js';

/** Empty files would never reach a limit on size. */
const MOST_FILES = 10_000;
/** How much may pass before it is counted. */
const STEP_BYTES = 4_000_000;

/**
 * Counts one upload against its link's limit as the bytes pass, so that uploads at the same time, on any instances,
 * cannot exceed it together, and one that stalls holds only what it has sent.
 */
export class Quota extends Transform {
  readonly #sql: Sql;
  readonly #link: string;
  readonly #size: number | undefined;
  readonly #counted = { files: 0, bytes: 0 };
  #passed = 0;
  #counting: Promise<void> = Promise.resolve();

  /** @param size what the sender has announced */
  constructor(sql: Sql, linkId: string, size: number | undefined) {
    super();
    this.#sql = sql;
    this.#link = linkId;
    this.#size = size;
    this.on('error', () => {});
  }

  /** Refuses at once what is known not to fit. */
  admit(): Promise<void> {
    return this.#count(1, 0, this.#size ?? 0);
  }

  /** For an upload that has left nothing behind. */
  async giveBack(): Promise<void> {
    this.destroy();
    await this.#counting.catch(() => {});
    await rows(
      this.#sql,
      `UPDATE link_options SET received_files = received_files - :files, received_size = received_size - :bytes
       WHERE link_id = :link`,
      { ...this.#counted, link: this.#link },
    );
  }

  override _transform(chunk: Buffer, _encoding: string, done: TransformCallback): void {
    this.#passed += chunk.length;
    const isDue = this.#passed - this.#counted.bytes >= STEP_BYTES || this.#passed === this.#size;
    if (isDue) this.#catchUp().then(() => done(null, chunk), done);
    else done(null, chunk);
  }

  override _flush(done: TransformCallback): void {
    this.#catchUp().then(() => done(), done);
  }

  #catchUp(): Promise<void> {
    const bytes = this.#passed - this.#counted.bytes;
    if (bytes > 0) this.#counting = this.#count(0, bytes, bytes);
    return this.#counting;
  }

  async #count(files: number, bytes: number, room: number): Promise<void> {
    const fitted = await rows(
      this.#sql,
      `UPDATE link_options SET received_files = received_files + :files, received_size = received_size + :bytes
       WHERE link_id = :link AND received_files + :files <= ${MOST_FILES} AND max_size - received_size >= :room::numeric
       RETURNING link_id`,
      { files, bytes, room, link: this.#link },
    );
    if (fitted.length === 0) throw await this.#refusal();
    this.#counted.files += files;
    this.#counted.bytes += bytes;
  }

  async #refusal(): Promise<FilewardenError> {
    if (!(await this.#sql('link_options').where('link_id', this.#link).first<object | undefined>('link_id')))
      return new NoSuchFile();
    return new FilewardenError(
      'too-large',
      'This link has no room for the file. Tell whoever sent you the link.',
    );
  }
}
