// The installation that the queries section asks: 1,000,000 files below one root, and 1,000,000 events.
import { hash } from 'node:crypto';
import type { Installation } from './rig.js';
import { fillInBulk } from './seed.js';

/** Those whom the section logs in as, beside the admin `owner`. */
export const PEOPLE = {
  all: 'owns the root',
  half: 'owns the older half, which has long been quiet',
  tenth: 'owns a tenth',
  project: 'owns one subfolder',
  ten: 'reads ten files',
  many: 'has 10,000 grants of their own',
  loose: 'owns 10,000 loose files',
  folders: 'owns 5,000 folders',
  uploader: 'owns a folder, and each of its 100,000 files too',
  reshared: 'has 10,000 reshares',
  dormant: 'has 10,000 dormant reshares, one of half the files',
  nobody: 'holds nothing',
};

export function idOf(name: string): string {
  return hash('md5', name).replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

const id = (name: string): string => `md5(${name})::uuid`;
const user = (name: string): string => `(SELECT id FROM users WHERE username = '${name}')`;
const COLUMNS = 'id, kind, name, folded_name, size, updated_at, upstream_path, parent_id, lineage';
const START = "(now() - interval '300 days')";

/** Twenty files to a folder, ninety folders to a project, fifty projects to a team, five teams to a half. */
const lineageOfFolder = (n: string): string =>
  `ARRAY[${id("'root'")}, ${id(`'half' || ${n} / 22500`)}, ${id(`'team' || ${n} / 4500`)},
     ${id(`'project' || ${n} / 90`)}, ${id(`'folder' || ${n}`)}]`;

const NAME = `CASE
  WHEN n % 20 < 3 THEN 'IMG_' || lpad(n::text, 7, '0') || '.jpg'
  WHEN n % 20 = 3 THEN (ARRAY['Отчёт', '報告書', 'Προσφορά'])[1 + n % 3] || ' ' || n || '.docx'
  WHEN n % 1000 = 4 THEN 'Zeppelin ' || n || '.mp4'
  WHEN n % 40 = 5 THEN 'Video ' || n || '.mov'
  ELSE (ARRAY['Report', 'Budget', 'Notes', 'Draft', 'Offer', 'Minutes', 'Plan'])[1 + n % 7] || ' '
    || left(md5(n::text), 6) || (ARRAY['.pdf', '.txt', '.xlsx'])[1 + n % 3] END`;

// Folders lie among their files, as adoption leaves them. Times follow the tree, and videos are the largest files.
const FILES = `
  CREATE TEMPORARY TABLE places AS SELECT place, ${lineageOfFolder('place')} AS lineage FROM generate_series(0, 44999) place;
  INSERT INTO files (${COLUMNS})
  SELECT id, 'folder', 'Shelf', 'shelf', NULL, ${START}, '/' || id, above[cardinality(above) - 1], above
  FROM (SELECT DISTINCT lineage[depth] AS id, lineage[:depth] AS above FROM places, generate_series(1, 4) depth
        UNION ALL SELECT ${id("'camera'")}, ARRAY[${id("'root'")}, ${id("'camera'")}]) upper_folders;
  INSERT INTO files (${COLUMNS})
  SELECT id, kind, name, lower(name),
    CASE WHEN kind = 'file' THEN abs(hashint4(n) % 1000000) + CASE WHEN name LIKE 'Video%' THEN 1e9 ELSE 0 END END,
    ${START} + n * interval '20 s', '/shared/teams/projects/' || place || '/' || name,
    CASE WHEN kind = 'file' THEN lineage[5] ELSE lineage[4] END, CASE WHEN kind = 'file' THEN lineage || id ELSE lineage END
  FROM places, generate_series(-1, 19) nth, LATERAL (SELECT place * 20 + nth AS n) numbered, LATERAL (
    SELECT CASE WHEN nth < 0 THEN 'folder' ELSE 'file' END AS kind,
      CASE WHEN nth < 0 THEN lineage[5] ELSE ${id("'file' || n")} END AS id,
      CASE WHEN nth < 0 THEN 'Week ' || place ELSE ${NAME} END AS name OFFSET 0) entry;
  INSERT INTO files (${COLUMNS})
  SELECT id, 'file', 'DSC' || n || '.jpg', 'dsc' || n || '.jpg', 4000000 + n, ${START} + n * interval '20 s', '/camera/' || n,
    ${id("'camera'")}, ARRAY[${id("'root'")}, ${id("'camera'")}, id]
  FROM generate_series(900000, 999999) n, LATERAL (SELECT ${id("'file' || n")} AS id) entry;
  INSERT INTO files (${COLUMNS})
  SELECT id, 'file', 'Scan ' || n || '.pdf', 'scan ' || n || '.pdf', n, ${START}, '/' || id, NULL, ARRAY[id]
  FROM generate_series(0, 9999) n, LATERAL (SELECT ${id("'loose' || n")} AS id) entry`;

/** @param file SQL for the name of the nth file */
function grants(to: string, value: number, file: string, count = 1, maker?: string): string {
  const madeBy = maker ? user(maker) : 'NULL';
  return `INSERT INTO permissions (user_id, file_id, value, reshared_by, granted_by)
    SELECT ${user(to)}, ${id(file)}, ${value}, ${madeBy}, ${maker ? madeBy : user('all')} FROM generate_series(0, ${count - 1}) n`;
}

const GRANTS = [
  `INSERT INTO users (username, folded_name, password_hash)
   SELECT name, name, (SELECT password_hash FROM users WHERE id = 1)
   FROM unnest('{${Object.keys(PEOPLE).join()},sharer,leaver}'::text[]) name`,
  grants('all', -1, "'root'"),
  grants('half', -1, "'half0'"),
  grants('tenth', -1, "'team7'"),
  grants('project', -1, "'project321'"),
  grants('ten', 1, "'file' || n * 89001", 10),
  grants('many', 3, "'file' || n * 89", 10_000),
  grants('loose', -1, "'loose' || n", 10_000),
  grants('folders', -1, "'folder' || n * 9", 5000),
  grants('uploader', -1, "'camera'"),
  grants('uploader', -1, "'file' || 900000 + n", 100_000),
  grants('sharer', 11, "'root'"),
  grants('reshared', 1, "'file' || n * 83", 10_000, 'sharer'),
  grants('leaver', 1, "'root'"),
  grants('leaver', 9, "'camera'"),
  grants('dormant', 1, "'file' || n * 79", 9999, 'leaver'),
  grants('dormant', 1, "'half1'", 1, 'leaver'),
  grants('dormant', 1, "'file' || 999990 + n", 10),
].join(';');

// The older half of the trail is about the older half of the files. One event in fifty is about a loose file.
const EVENTS = `
  INSERT INTO audit_events (id, at, action, actor_id, actor, via, address, subject_id, file_id, file_name, lineage, detail, count)
  SELECT gen_random_uuid(), ${START} + n * interval '25 s',
    CASE WHEN n % 20011 = 0 THEN 'link.revoke' WHEN n % 101 = 0 THEN 'grant.set' WHEN n % 7 = 0 THEN 'file.replace' ELSE 'download' END,
    actor.id, actor.name, 'session', '192.0.2.1', CASE WHEN n % 101 = 0 THEN ${user('ten')} END, file_id, 'Report.pdf',
    CASE WHEN n % 50 = 0 THEN ARRAY[file_id] ELSE lineage || file_id END, '{}', 1
  FROM generate_series(0, 999999) n
  CROSS JOIN LATERAL (SELECT abs(hashint4(n) % 450000) + n / 500000 * 450000 AS file) chosen
  JOIN places ON place = file / 20
  CROSS JOIN LATERAL (SELECT CASE WHEN n % 50 = 0 THEN ${id("'loose' || file % 10000")} ELSE ${id("'file' || file")} END AS file_id) about
  CROSS JOIN LATERAL (
    SELECT CASE WHEN n < 300000 THEN ${user('leaver')} WHEN n % 3 = 0 THEN ${user('all')} ELSE ${user('sharer')} END AS id,
      CASE WHEN n < 300000 THEN 'leaver' WHEN n % 3 = 0 THEN 'all' ELSE 'sharer' END AS name) actor
  ORDER BY n`;

/** Leaves the tables neither vacuumed nor analysed. */
export function fillMillion(installation: Installation): Promise<void> {
  const unattended = ['files', 'permissions', 'audit_events'].map(
    (table) => `ALTER TABLE ${table} SET (autovacuum_enabled = false)`,
  );
  return fillInBulk(installation, [...unattended, FILES, GRANTS, EVENTS].join(';'));
}
