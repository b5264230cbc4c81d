import type { Access, Decisions } from '../access/decision.js';
import { movedMeanwhile } from '../access/recheck.js';
import { FilewardenError } from '../errors.js';
import type { Caller } from '../model/actor.js';
import { COPY, type Mask, READ } from '../model/mask.js';
import type { Target } from '../model/stored-file.js';
import type { Catalog } from './catalog.js';
import { walkReadable } from './readable-tree.js';
import type { Destination, Writer } from './writer.js';

interface Parts {
  decisions: Decisions;
  catalog: Catalog;
  writer: Writer;
}

/** Copies files and folders. Each entry of a folder is a write of its own, with its own check and its own row in the journal. */
export class Copier {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async copy(
    caller: Caller,
    source: Target,
    to: Partial<Destination>,
    needs: Mask = READ | COPY,
  ): Promise<Access> {
    const { decisions, writer } = this.#parts;
    const { file } = await decisions.require(caller, source, needs);
    if (file.kind === 'file') return writer.copy(caller, { id: file.id }, to, needs);

    const destination = await decisions.requireCreation(caller, to.folder);
    if (destination?.file.lineage.includes(file.id))
      throw new FilewardenError('conflict', 'A folder cannot be copied into itself.');
    const copy = await writer.createFolder(
      caller,
      { name: to.name ?? file.name, folder: to.folder },
      { team: file.team, copyOf: file.id },
    );
    try {
      await this.#fill(caller, file.id, copy.file.id, needs);
    } catch (error) {
      if (!(error instanceof FilewardenError)) throw error;
      const detail = `The copy stopped part of the way, and what was copied so far stays in ${copy.file.name}. ${error.detail}`;
      throw new FilewardenError(error.code, detail, {
        cause: error,
        headers: error.headers,
        extra: { ...error.extra, partialCopy: copy.file.id },
      });
    }
    return copy;
  }

  async #fill(caller: Caller, sourceId: string, copyId: string, needs: Mask): Promise<void> {
    const { catalog, decisions, writer } = this.#parts;
    const copies = new Map([[sourceId, copyId]]);
    for await (const { record } of walkReadable(catalog, caller, sourceId)) {
      // If the copy is moved into its source meanwhile, it must not copy itself for ever.
      if (record.id === copyId) throw movedMeanwhile();
      const to = { name: record.name, folder: { id: copies.get(record.folder ?? '') ?? copyId } };
      if (record.kind === 'file') await writer.copy(caller, { id: record.id }, to, needs);
      else {
        await decisions.require(caller, { id: record.id }, needs);
        copies.set(
          record.id,
          (await writer.createFolder(caller, to, { team: record.team, copyOf: record.id })).file.id,
        );
      }
    }
  }
}
