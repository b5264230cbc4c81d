import { z } from 'zod';
import type { Teams } from '../access/teams.js';
import type { AuditTrail } from '../audit/trail.js';
import type { Sql } from '../db/database.js';
import { NoSuchFile } from '../errors.js';
import type { Catalog, FileQuery } from '../files/catalog.js';
import { withBreadcrumbs } from '../files/whereabouts.js';
import type { Writer } from '../files/writer.js';
import type { Requester } from '../model/actor.js';
import { type ListedFile, listedFile } from '../model/browsing.js';
import type { PermissionNames } from '../model/mask.js';
import { auditRecord, fileDetails, fileRecord, type Page } from '../model/records.js';
import { showFile } from '../model/stored-file.js';
import { endpoint, type Endpoint, fileId, pageOf, pageQuery, searchText } from './endpoint.js';

export interface FileParts {
  database: Sql;
  catalog: Catalog;
  writer: Writer;
  teams: Teams;
  names: PermissionNames;
  auditTrail: AuditTrail;
}

const permissionList = z
  .union([z.string(), z.array(z.string())])
  .transform((lists) => [lists].flat().flatMap((list) => list.split(',')));

export function fileEndpoints({
  database,
  catalog,
  writer,
  teams,
  names,
  auditTrail,
}: FileParts): Endpoint[] {
  async function list(
    caller: Requester,
    { breadcrumbs, ...query }: FileQuery & { breadcrumbs?: boolean },
  ): Promise<Page<ListedFile>> {
    const page = await catalog.list(caller, query);
    return breadcrumbs ? withBreadcrumbs(database, caller, page) : page;
  }
  return [
    endpoint({
      method: 'get',
      path: '/-/api/files',
      summary: 'List a folder, search, or with neither list the topmost things that the caller holds',
      query: pageQuery.extend({
        folder: fileId.optional(),
        has: permissionList.optional().describe('Permissions that the caller must hold, with commas'),
        q: searchText.optional().describe('Part of a name'),
        owned: z.stringbool().optional(),
        sort: z
          .enum(['name', 'natural', 'size', 'updated'])
          .optional()
          .describe('`natural` puts 2 before 10'),
        order: z.enum(['asc', 'desc']).optional(),
        breadcrumbs: z.stringbool().optional().describe('Adds the readable folders above each item'),
      }),
      response: pageOf(listedFile),
      handle: ({ caller, query }) => list(caller, query),
      // What is public is found by its address, and is not listed for strangers to discover.
      handlePublic: ({ caller, query }) =>
        query.folder ? list(caller, query) : Promise.reject(new NoSuchFile()),
    }),
    endpoint({
      method: 'get',
      path: '/-/api/files/{id}',
      summary: "Show a file's or a folder's record",
      response: fileDetails,
      handle: ({ caller, params }) => catalog.details(caller, params),
      handlePublic: ({ caller, params }) => catalog.details(caller, params),
    }),
    endpoint({
      method: 'patch',
      path: '/-/api/files/{id}',
      summary: 'Make a folder a team folder, or a plain one (owners)',
      body: z.strictObject({ team: z.boolean() }),
      response: fileRecord,
      handle: ({ caller, params: { id }, body }) => teams.set(caller, { id }, body.team),
    }),
    endpoint({
      method: 'post',
      path: '/-/api/folders',
      summary: 'Create a folder',
      body: z.strictObject({ name: z.string(), folder: fileId.nullish(), team: z.boolean().optional() }),
      status: 201,
      response: fileRecord,
      async handle({ visit, caller, body }) {
        const { file, mask } = await writer.createFolder(
          caller,
          { name: body.name, folder: body.folder ?? undefined },
          body,
        );
        visit.res.location(`${visit.base}/-/api/files/${file.id}`);
        return showFile(file, mask, names);
      },
    }),
    endpoint({
      method: 'get',
      path: '/-/api/audit',
      summary:
        'Read the audit trail, newest first: all of it for admins, and for others that of the files they own',
      query: pageQuery.extend({
        file: fileId.optional(),
        user: searchText.optional(),
        action: searchText.optional().describe('An action such as grant.set, or a family such as grant'),
        since: z
          .union([z.iso.datetime({ offset: true }), z.iso.date()], {
            error: 'must be a date or a time such as 2030-01-31T17:00:00Z',
          })
          .optional(),
      }),
      response: pageOf(auditRecord),
      handle: ({ caller, query }) => auditTrail.list(caller, query),
    }),
  ];
}
