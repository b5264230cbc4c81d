import { setTimeout as sleep } from 'node:timers/promises';
import { readText } from '../../upstream/connection.js';
import { unexpectedStatus } from '../../upstream/failures.js';
import type { UpstreamClient } from '../../upstream/client.js';
import { type IdRecord, splitList } from '../../upstream/id-records.js';
import { fileById } from '../registry.js';
import type { AdoptionRun } from './adoption-run.js';

/** The upstream lists an upload before the gateway has learnt its id and given it to the uploader. */
const UPLOAD_GRACE_MS = 2000;

export async function listIds(
  server: UpstreamClient,
  listPath: string,
  run: AdoptionRun,
): Promise<Map<string, IdRecord>> {
  const reply = await server.request('GET', listPath, { headers: { accept: 'application/json' } });
  const body = await readText(reply);
  if (reply.statusCode !== 200) throw unexpectedStatus('GET', reply.statusCode);

  const records = new Map<string, IdRecord>();
  for (const [position, { record }] of splitList(body).entries()) {
    if (record) records.set(record.id, record);
    else run.report.skipped.push({ path: `item ${position + 1}`, cause: 'It has no UUID as its id.' });
  }
  return records;
}

/** Registers all that an upstream with its own ids lists. */
export async function adoptIds(server: UpstreamClient, listPath: string, run: AdoptionRun): Promise<void> {
  // Read first, so that a file uploaded after the listing is not taken for vanished.
  const known = await run.known('upstream_path IS NULL');
  const records = await listIds(server, listPath, run);

  await run.confirm(
    known.flatMap((file) =>
      records.has(file.id) ? { file, size: records.get(file.id)?.size ?? null, modifiedAt: null } : [],
    ),
  );
  for (const file of known) if (!records.delete(file.id)) run.noteVanished(file);
  if (records.size > 0) await sleep(UPLOAD_GRACE_MS);
  await run.add([...records.values()].map(fileById), { endsRun: true });
}
