import { z } from 'zod';
import type { Access } from '../access/decision.js';
import type { Sql } from '../db/database.js';
import type { Archiver } from '../files/archive.js';
import type { Mover } from '../files/moving/mover.js';
import type { Trash } from '../files/moving/trash.js';
import { withBreadcrumbs } from '../files/whereabouts.js';
import { sendArchive } from '../http/send-archive.js';
import type { Transfers } from '../http/transfers.js';
import type { Visit } from '../http/visit.js';
import type { Requester } from '../model/actor.js';
import { listedTrash } from '../model/browsing.js';
import type { PermissionNames } from '../model/mask.js';
import { type FileRecord, fileRecord } from '../model/records.js';
import { showFile, type Target } from '../model/stored-file.js';
import { CONTENT, type Endpoint, endpoint, fileId, pageOf, pageQuery, type Streamed } from './endpoint.js';

const MOST_ARCHIVED_IDS = 200;

interface Parts {
  database: Sql;
  mover: Mover;
  trash: Trash;
  archiver: Archiver;
  transfers: Transfers;
  names: PermissionNames;
}

export function movingEndpoints({ database, mover, trash, names }: Parts): Endpoint[] {
  const shown = ({ file, mask }: Access): FileRecord => showFile(file, mask, names);
  return [
    endpoint({
      method: 'post',
      path: '/-/api/files/{id}/move',
      summary: 'Move or rename a file or a folder. It never overwrites',
      body: z.strictObject({
        name: z.string().optional(),
        folder: fileId.nullish().describe('Null is outside any folder'),
      }),
      response: fileRecord,
      handle: ({ caller, params: { id }, body }) => mover.move(caller, { id }, body).then(shown),
    }),
    endpoint({
      method: 'post',
      path: '/-/api/files/{id}/trash',
      summary: 'Put a file, or a folder with all that is in it, in the trash',
      handle: ({ caller, params: { id } }) => trash.put(caller, { id }),
    }),
    endpoint({
      method: 'get',
      path: '/-/api/trash',
      summary: 'List what the caller owns in the trash, or has put there, the latest first',
      query: pageQuery.extend({
        breadcrumbs: z.stringbool().optional().describe('Adds the readable folders that each item was in'),
      }),
      response: pageOf(listedTrash),
      async handle({ caller, query }) {
        const page = await trash.list(caller, query);
        return query.breadcrumbs ? withBreadcrumbs(database, caller, page) : page;
      },
    }),
    endpoint({
      method: 'post',
      path: '/-/api/trash/{id}/restore',
      summary: 'Put something back, with its grants and links',
      body: z.strictObject({ name: z.string().optional().describe('For when its own has been taken') }),
      response: fileRecord,
      handle: ({ caller, params: { id }, body }) => trash.restore(caller, id, body).then(shown),
    }),
    endpoint({
      method: 'delete',
      path: '/-/api/trash/{id}',
      summary: 'Remove something from the trash for good',
      handle: ({ caller, params: { id } }) => trash.purge(caller, id),
    }),
  ];
}

export function archiveEndpoints({ archiver, transfers }: Parts): Endpoint[] {
  // Only the preparation takes one of the caller's turns. The bytes can take hours.
  const prepare = async (visit: Visit, caller: Requester, targets: Target[]): Promise<Streamed> => {
    const archive = await archiver.prepare(caller, targets);
    return () => sendArchive(transfers, visit, archive);
  };
  const ids = z.preprocess((given) => [given ?? []].flat(), z.array(fileId).min(1).max(MOST_ARCHIVED_IDS));
  return [
    endpoint({
      method: 'get',
      path: '/-/api/files/{id}/archive',
      summary: 'A file or a folder as a ZIP',
      status: 200,
      also: { 200: ['The ZIP', CONTENT] },
      handle: ({ visit, caller, params: { id } }) => prepare(visit, caller, [{ id }]),
      handlePublic: ({ visit, caller, params: { id } }) => prepare(visit, caller, [{ id }]),
    }),
    endpoint({
      method: 'get',
      path: '/-/api/archive',
      summary: 'Several files and folders as one ZIP',
      query: z.object({ id: ids }),
      status: 200,
      also: { 200: ['The ZIP', CONTENT] },
      handle: ({ visit, caller, query }) => prepare(visit, caller, query.id),
      handlePublic: ({ visit, caller, query }) => prepare(visit, caller, query.id),
    }),
  ];
}
