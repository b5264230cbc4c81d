import { randomUUID } from 'node:crypto';
import { type Actor, type Anonymous, isCaller } from '../model/actor.js';
import type { StoredFile } from '../model/stored-file.js';
import { type Bindings, frequentRows, rows, type Sql } from './database.js';

export interface AuditEvent {
  action: string;
  file?: Pick<StoredFile, 'id'> & Partial<Pick<StoredFile, 'name' | 'lineage'>>;
  /** The user that it was done to. */
  subjectId?: string;
  detail?: Record<string, unknown>;
}

export type Witnessed = Actor | Anonymous;

const LONGEST_STORED_PATH = 256;

export interface EventRow {
  id: string;
  at: string;
  action: string;
  actor_id?: string;
  actor?: string;
  via: Witnessed['via'];
  address?: string;
  subject_id?: string;
  file_id?: string;
  file_name?: string;
  lineage?: string[];
  detail: Record<string, unknown>;
  count: number;
}

export function eventRow(
  id: string,
  who: Witnessed,
  { action, file, subjectId, detail }: AuditEvent,
): EventRow {
  const caller = isCaller(who) ? who : undefined;
  // Whoever opens a link is not its maker.
  const user = caller?.via === 'link' ? undefined : caller;
  const credential =
    caller?.via === 'link' || caller?.via === 'token' ? { [caller.via]: caller.credential?.id } : {};
  return {
    id,
    at: new Date().toISOString(),
    action,
    actor_id: user?.userId,
    actor: user?.username,
    via: who.via,
    address: ('address' in who && who.address) || undefined,
    subject_id: subjectId,
    file_id: file?.id,
    file_name: file?.name,
    lineage: file?.lineage,
    detail: { ...credential, tokenName: caller?.credential?.name, ...detail },
    count: 1,
  };
}

/** A row whose id is already there adds to that row's count. */
export async function insertEvents(sql: Sql, events: readonly EventRow[]): Promise<void> {
  // A refused caller never got the file's record, so its name and place are looked up here.
  // The order keeps two instances that merge into the same rows from deadlocking.
  await frequentRows(
    sql,
    `INSERT INTO audit_events
       (id, at, action, actor_id, actor, via, address, subject_id, file_id, file_name, lineage, detail, count)
     SELECT event.id, at, action, actor_id, actor, via, address, subject_id, coalesce(file_id, file.id),
       coalesce(file_name, file.name), coalesce(event.lineage, file.lineage),
       CASE WHEN length(detail->>'path') > ${LONGEST_STORED_PATH} AND action = 'refused'
         THEN detail || jsonb_build_object('path', left(detail->>'path', ${LONGEST_STORED_PATH}) || '…') ELSE detail END,
       count
     FROM json_populate_recordset(NULL::audit_events, :events) event
     LEFT JOIN LATERAL (
       SELECT id, name, lineage FROM files
       WHERE event.lineage IS NULL AND (files.id = file_id OR upstream_path = detail->>'path') LIMIT 1
     ) file ON true
     ORDER BY event.id
     ON CONFLICT (id) DO UPDATE SET count = audit_events.count + excluded.count`,
    { events: JSON.stringify(events) },
  );
}

export function recordEvent(sql: Sql, actor: Witnessed, event: AuditEvent): Promise<void> {
  return insertEvents(sql, [eventRow(randomUUID(), actor, event)]);
}

/**
 * Deletes rows, and writes one event for each, without bringing any of them here. Gives how many there were.
 * @param deletion a DELETE that returns `file_id`, `subject_id` and `detail`
 */
export async function recordDeletion(
  sql: Sql,
  actor: Actor,
  action: string,
  deletion: string,
  bindings: Bindings,
): Promise<number> {
  const [counted] = await rows<{ total: number }>(
    sql,
    `WITH gone AS (${deletion}), noted AS (
       INSERT INTO audit_events
         (id, at, action, actor_id, actor, via, address, subject_id, file_id, file_name, lineage, detail, count)
       SELECT gen_random_uuid(), at, action, actor_id, actor, via, address, gone.subject_id, files.id, files.name,
         files.lineage, event.detail || gone.detail, 1
       FROM json_populate_record(NULL::audit_events, :event) event, gone JOIN files ON files.id = gone.file_id)
     SELECT count(*)::int AS total FROM gone`,
    { ...bindings, event: JSON.stringify(eventRow(randomUUID(), actor, { action })) },
  );
  return counted?.total ?? 0;
}
