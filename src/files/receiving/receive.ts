import type { Transform } from 'node:stream';
import type { Logger } from 'pino';
import type { Decisions } from '../../access/decision.js';
import { requireOpenToOutsiders, type UploadPolicy } from '../../access/link-terms.js';
import type { Settings } from '../../config/settings.js';
import type { Sql } from '../../db/database.js';
import { type ErrorCode, FilewardenError, hasCode } from '../../errors.js';
import type { Caller } from '../../model/actor.js';
import { ADD } from '../../model/mask.js';
import type { StoredFile } from '../../model/stored-file.js';
import type { Capabilities } from '../../upstream/capabilities.js';
import type { UpstreamClient } from '../../upstream/client.js';
import type { Content } from '../content.js';
import { place } from '../placement.js';
import type { Writer } from '../writer.js';
import { Quota } from './quota.js';
import { unlikelyName, unusedName } from './unused-name.js';

/** What concerns only the sender's own request. Any other failure could speak of what is in the folder. */
const TOLD: readonly ErrorCode[] = [
  'invalid',
  'forbidden',
  'not-found',
  'too-large',
  'too-fast',
  'unsupported-type',
  'headers-too-large',
];

export interface Delivery {
  name: string;
  /** If the sender has announced it. */
  size: number | undefined;
  /** Makes the content, all of which must pass through `quota`. */
  through(quota: Transform): Content;
}

export interface ReceivingParts extends UploadPolicy {
  database: Sql;
  decisions: Decisions;
  writer: Writer;
  settings: Settings;
  capabilities: Capabilities;
  server: UpstreamClient;
  log: Logger;
}

/** Takes a file from whoever holds an upload link, and gives its size. It answers alike whatever the folder holds. */
export async function receive(
  parts: ReceivingParts,
  link: Caller,
  delivery: Delivery,
): Promise<number | null> {
  const { database, decisions, log } = parts;
  const quota = new Quota(database, link.credential?.id ?? '', delivery.size);
  try {
    const { file: folder } = await decisions.require(link, { id: link.linkedFile ?? '' }, ADD);
    requireOpenToOutsiders(parts, folder);
    refuseDisguise(delivery.name);
    // Both are checked, so that no name is refused only because it is taken, or let in only because it is.
    await place(parts, 'file', delivery.name, folder);
    await place(parts, 'file', unlikelyName(delivery.name), folder);
    await quota.admit();
    return await store(parts, link, folder, delivery.name, delivery.through(quota));
  } catch (error) {
    await quota
      .giveBack()
      .catch((err: unknown) => log.warn({ err }, 'a failed upload still counts against its link'));
    if (!(error instanceof FilewardenError) || TOLD.includes(error.code)) throw error;
    const code = error.status >= 500 ? error.code : 'unavailable';
    throw new FilewardenError(code, 'The file could not be stored just now. Try again later.', {
      cause: error,
    });
  }
}

/** After an override of the writing direction, `gpj.exe` reads as `exe.jpg`. */
function refuseDisguise(name: string): void {
  if (!/[\u202d\u202e]/.test(name)) return;
  throw new FilewardenError('invalid', 'The name holds a character that reverses how it is read.');
}

async function store(
  parts: ReceivingParts,
  link: Caller,
  folder: StoredFile,
  name: string,
  content: Content,
): Promise<number | null> {
  const { database, writer } = parts;
  let begun = false;
  const watched: Content = {
    ...content,
    writeTo(...target) {
      begun = true;
      return content.writeTo(...target);
    },
  };
  const storeAs = async (chosen: string): Promise<number | null> =>
    (await writer.createFile(link, { name: chosen, folder: { id: folder.id } }, watched)).file.size;

  return storeAs(await unusedName(database, folder, name)).catch((error: unknown) => {
    // Another upload was quicker, or the file server holds something of that name which has no record.
    if (begun || !hasCode(error, 'conflict')) throw error;
    return storeAs(unlikelyName(name));
  });
}
