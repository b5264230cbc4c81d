import type { Decisions } from '../../access/decision.js';
import { requireFairMove } from '../../access/move-rule.js';
import { authorizeFile, fileOf } from '../../access/permit.js';
import type { Sql } from '../../db/database.js';
import { FilewardenError } from '../../errors.js';
import type { Caller } from '../../model/actor.js';
import { COPY, DELETE, READ } from '../../model/mask.js';
import type { StoredFile } from '../../model/stored-file.js';
import { streamedContentOf } from '../content.js';
import { reachOfRemoval, requireUnlocked } from '../locks/lock-table.js';
import type { Trash } from '../moving/trash.js';
import type { Preconditions } from '../preconditions.js';
import type { Writer } from '../writer.js';

interface Parts {
  database: Sql;
  decisions: Decisions;
  writer: Writer;
  trash: Trash;
}

/** Lets a copy or a move take a name that is in use. */
export class Overwriter {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** The file that is written to keeps its id, grants and links. */
  async copyOver(caller: Caller, sourceId: string, targetId: string, onTarget: Preconditions): Promise<void> {
    const reading = await authorizeFile(this.#parts.decisions, caller, { id: sourceId }, READ | COPY);
    await this.#parts.writer.replace(caller, { id: targetId }, streamedContentOf(fileOf(reading)), {
      preconditions: onTarget,
      alsoRestsOn: [reading],
    });
  }

  /**
   * Where a folder is involved, what has the name goes to the trash. It comes back if its successor fails to arrive.
   * @param moves whether the source is to be moved, and not copied
   */
  async displace(
    caller: Caller,
    { source, target, folder, moves }: Displacement,
    arrive: () => Promise<unknown>,
  ): Promise<void> {
    const { database, decisions, trash } = this.#parts;
    if (source.lineage.includes(target.id) || target.lineage.includes(source.id))
      throw new FilewardenError(
        'conflict',
        'A folder and something in it cannot take the place of one another.',
      );
    // Whatever can be foreseen is refused before anything goes.
    await decisions.require(caller, { id: source.id }, READ | (moves ? DELETE : COPY));
    if (moves) {
      await requireFairMove(database, caller, source, folder);
      await requireUnlocked(database, caller, reachOfRemoval(source));
    }
    await trash.put(caller, { id: target.id });
    try {
      await arrive();
    } catch (error) {
      const isBack = await trash.restore(caller, target.id).then(
        () => true,
        () => false,
      );
      if (isBack || !(error instanceof FilewardenError)) throw error;
      throw new FilewardenError(error.code, `${error.detail} What had the name before is in the trash.`, {
        cause: error,
        headers: error.headers,
        extra: { ...error.extra, trashed: target.id },
      });
    }
  }
}

interface Displacement {
  source: StoredFile;
  target: StoredFile;
  /** Where the source is to go. */
  folder: StoredFile | undefined;
  moves: boolean;
}
