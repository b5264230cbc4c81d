import { setTimeout as sleep } from 'node:timers/promises';
import { readText } from '../../upstream/connection.js';
import { unexpectedStatus } from '../../upstream/failures.js';
import type { FileServer } from '../../upstream/file-server.js';
import { type IdRecord, splitList } from '../../upstream/id-records.js';
import { fileById } from '../registry.js';
import type { Ledger } from './ledger.js';

/** The upstream lists an upload before the gateway has learnt its id and given it to the uploader. */
const UPLOAD_GRACE_MS = 2000;

export async function listIds(
  server: FileServer,
  listPath: string,
  ledger: Ledger,
): Promise<Map<string, IdRecord>> {
  const reply = await server.request('GET', listPath, { headers: { accept: 'application/json' } });
  const body = await readText(reply);
  if (reply.statusCode !== 200) throw unexpectedStatus('GET', reply.statusCode);

  const records = new Map<string, IdRecord>();
  for (const [position, { record }] of splitList(body).entries()) {
    if (record) records.set(record.id, record);
    else ledger.report.skipped.push({ path: `item ${position + 1}`, cause: 'It has no UUID as its id.' });
  }
  return records;
}

/** Registers all that an upstream with its own ids lists. */
export async function adoptIds(server: FileServer, listPath: string, ledger: Ledger): Promise<void> {
  // Read first, so that a file uploaded after the listing is not taken for vanished.
  const known = await ledger.known('upstream_path IS NULL');
  const records = await listIds(server, listPath, ledger);

  await ledger.confirm(
    known.flatMap((file) => (records.has(file.id) ? { file, size: records.get(file.id)?.size ?? null } : [])),
  );
  for (const file of known) if (!records.delete(file.id)) ledger.noteVanished(file);
  if (records.size > 0) await sleep(UPLOAD_GRACE_MS);
  await ledger.add([...records.values()].map(fileById));
}
