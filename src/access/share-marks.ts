import type { Sql } from '../db/database.js';
import { steeredRows } from '../db/steering.js';
import type { Caller } from '../model/actor.js';
import { ADD, holds, READ, SHARE } from '../model/mask.js';
import type { ShareMark } from '../model/reports.js';
import { masksOn } from './rights.js';
import { UNEXPIRED } from './rules.js';

const standsOnPlace = (table: string, condition = 'true'): string =>
  `(SELECT true FROM ${table} WHERE file_id = place AND ${condition} AND ${UNEXPIRED} LIMIT 1) IS TRUE`;

// A folder above is looked at once, however many of the files lie in it. An upload link reaches nothing below.
const MARKS = `
  WITH reached AS MATERIALIZED (SELECT id, unnest(lineage) AS place FROM files WHERE id = ANY (:ids::uuid[])),
  places AS MATERIALIZED (
    SELECT place,
      ${standsOnPlace('permissions', 'user_id <> :user')} OR ${standsOnPlace('group_permissions')} AS people,
      ${standsOnPlace('audience_permissions', "audience = 'everyone'")} AS everyone,
      ${standsOnPlace('audience_permissions', "audience = 'public'")} AS public,
      ${standsOnPlace('credentials', `cap = ${READ}`)} AS opens,
      ${standsOnPlace('credentials', `cap = ${ADD}`)} AS receives
    FROM (SELECT DISTINCT place FROM reached) distinct_places)
  SELECT id, bool_or(people) AS people, bool_or(everyone) AS everyone, bool_or(public) AS public, bool_or(links) AS links
  FROM reached JOIN places USING (place), LATERAL (SELECT opens OR (receives AND place = id) AS links) linked
  WHERE people OR everyone OR public OR links GROUP BY id`;

/**
 * Sums up, for the rows of a listing, what the report on each file would say. Like that report it is for those who
 * may share the file: any other is left out, as is one that is absent or that nobody else can reach.
 */
export async function readShareMarks(sql: Sql, caller: Caller, ids: readonly string[]): Promise<ShareMark[]> {
  const sharable = [...(await masksOn(sql, caller, ids))].flatMap(([id, mask]) =>
    holds(mask, SHARE) ? id : [],
  );
  if (sharable.length === 0) return [];
  return steeredRows(sql, MARKS, { ids: sharable, user: caller.userId, now: new Date() });
}
