import { ownName, parentOf } from '../model/paths.js';
import type { UpstreamClient } from './client.js';
import { isSuccess, unexpectedStatus } from './failures.js';

/** What the route table says about the server behind it. */
export interface Declared {
  /** Whether the gateway may create things at paths of its own choosing. */
  writesByPath: boolean;
  /** Where a server that mints its own ids lists its files. Any other is listed folder by folder. */
  idListPath: string | undefined;
}

type Verb = 'MOVE' | 'COPY';

/** With these a server says that it has no such verb. Any other failure may pass. */
const NO_SUCH_VERB = [400, 403, 404, 405, 501];

/** What the file server can do: list, write, MOVE and COPY. Verbs are tried, as OPTIONS often lies. */
export class Capabilities implements Declared {
  readonly writesByPath: boolean;
  readonly idListPath: string | undefined;
  /** Only success is remembered. A refusal may hold for one folder, and would cost every later write its safety. */
  readonly #seenToWork = new Set<Verb>();

  constructor({ writesByPath, idListPath }: Declared) {
    this.writesByPath = writesByPath;
    this.idListPath = idListPath;
  }

  /** Tries the verb on an empty file at `scratchPath`, unless it has worked before. */
  async has(verb: Verb, server: UpstreamClient, scratchPath: string): Promise<boolean> {
    if (this.#seenToWork.has(verb)) return true;

    const destination = `${parentOf(scratchPath)}/${ownName('staging')}`;
    await server.put(scratchPath, '');
    const status = await server.attempt(verb, scratchPath, destination);
    const worked = isSuccess(status);
    if (worked) await server.discard(destination);
    if (!worked || verb === 'COPY') await server.discard(scratchPath);
    if (!worked && !NO_SUCH_VERB.includes(status)) throw unexpectedStatus(verb, status);
    if (worked) this.#seenToWork.add(verb);
    return worked;
  }
}
