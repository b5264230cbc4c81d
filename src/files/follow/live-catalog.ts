import type { Requester } from '../../model/actor.js';
import type { Decisions } from '../../access/decision.js';
import { READ } from '../../model/mask.js';
import type { FileRecord, Page } from '../../model/records.js';
import { Catalog, type FileQuery } from '../catalog.js';
import type { Follower } from './follower.js';

/** A catalog that looks at a followed server before it lists one of its folders. */
export class LiveCatalog extends Catalog {
  readonly #decisions: Decisions;
  readonly #follower: Follower;

  constructor(parts: ConstructorParameters<typeof Catalog>[0] & { follower: Follower }) {
    super(parts);
    this.#decisions = parts.decisions;
    this.#follower = parts.follower;
  }

  override async list(requester: Requester, query: FileQuery): Promise<Page<FileRecord>> {
    if (query.folder && !query.q && !query.cursor) {
      const { file } = await this.#decisions.require(requester, query.folder, READ);
      if (file.kind === 'folder') await this.#follower.open(file);
    }
    return super.list(requester, query);
  }
}
