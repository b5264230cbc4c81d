import { rows, type Sql } from '../db/database.js';
import { FilewardenError } from '../errors.js';
import type { Caller } from '../model/actor.js';
import { ADD, holds, NONE, OWNER } from '../model/mask.js';
import type { StoredFile } from '../model/stored-file.js';
import { outlastsOwner } from './ownership.js';
import { heldRights, readRights } from './rights.js';
import { grantsOn, grantsTo, withEffect } from './rules.js';

/** No grant that expires lasts until then. */
const END_OF_TIME = Date.parse('9999-12-31T23:59:59.999Z');

/** Whether a grant of `owner` above the file names someone who would not own it, or not as long, in its new place. */
const TAKES_FROM_AN_OWNER = `
  SELECT FROM (${grantsOn(':above::uuid[]')}) old WHERE value = ${OWNER} AND NOT EXISTS (
    SELECT FROM (${grantsOn(':afterwards::uuid[]')}) kept
    WHERE value = ${OWNER} AND (kept.expires_at IS NULL OR kept.expires_at >= old.expires_at) AND (
      kept.user_id = old.user_id OR kept.group_id = old.group_id
      OR EXISTS (SELECT FROM group_members member WHERE member.user_id = old.user_id AND member.group_id = kept.group_id)))
  LIMIT 1`;

const RESHARES_WITHIN = `
  SELECT * FROM (${grantsTo(':user')}) reaching WHERE reshared_by IS NOT NULL
  AND EXISTS (SELECT FROM files WHERE files.id = file_id AND :id::uuid = ANY (lineage))`;

/**
 * A reshare to the mover, on the file or below, that gives less than it names, or will before it ends. Its maker may
 * hold more elsewhere.
 */
const HELD_BACK_RESHARE = `
  SELECT FROM (${withEffect(RESHARES_WITHIN, { toItsEnd: true })}) reshare WHERE effective <> value LIMIT 1`;

/**
 * A move is also a change of rights. One that gives its mover more, or for longer, or that takes the file from one
 * of its owners, is for a lasting owner to make.
 * @param folder where it goes, or undefined for outside any folder
 */
export async function requireFairMove(
  sql: Sql,
  caller: Caller,
  file: StoredFile,
  folder: StoredFile | undefined,
): Promise<void> {
  if (file.lineage.at(-2) === folder?.id) return;
  const rights = await heldRights(sql, caller, { id: file.id });
  if (rights.mask === OWNER && rights.ownerUntil === null) return;

  const refuse = (what: string): never => {
    if (rights.mask === OWNER) throw outlastsOwner(rights, `make a move that would ${what}`);
    throw new FilewardenError('forbidden', `This move would ${what}, and so needs owner.`, {
      extra: { missing: ['owner'] },
    });
  };
  if (!folder) return refuse('make you its owner');
  const mayWake = await rows(sql, HELD_BACK_RESHARE, { user: caller.userId, id: file.id, now: new Date() });
  if (mayWake.length > 0 || (await everHoldsMore(sql, caller.userId, file, folder)))
    refuse('give you rights on it that you lack, or give them for longer');
  const bindings = {
    above: file.lineage.slice(0, -1),
    afterwards: [...folder.lineage, file.id],
    now: new Date(),
  };
  if ((await rows(sql, TAKES_FROM_AN_OWNER, bindings)).length > 0) refuse('take it from one of its owners');
}

/** Time only takes rights away, so it is enough to compare them now, and whenever those on the file may shrink. */
async function everHoldsMore(
  sql: Sql,
  userId: string,
  file: StoredFile,
  folder: StoredFile,
): Promise<boolean> {
  for (let moment = Date.now(); moment <= END_OF_TIME;) {
    const here = await readRights(sql, userId, { id: file.id }, new Date(moment));
    const there = await readRights(sql, userId, { id: folder.id }, new Date(moment));
    // Nothing can be added to a file.
    const held = (here?.mask ?? NONE) | (file.kind === 'file' ? ADD : NONE);
    if (!holds(held, there?.mask ?? NONE)) return true;
    // Postgres keeps finer times than a Date, so an expiry can read as a moment that it still outlasts.
    moment = Math.max(here?.validUntil ?? Infinity, moment + 1);
  }
  return false;
}
