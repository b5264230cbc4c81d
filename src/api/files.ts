import { z } from 'zod';
import type { Decisions } from '../access/decision.js';
import type { AuditTrail } from '../audit/trail.js';
import type { Catalog } from '../files/catalog.js';
import type { Writer } from '../files/writer.js';
import type { PermissionNames } from '../model/mask.js';
import { auditRecord, fileDetails, fileRecord } from '../model/records.js';
import { showFile } from '../model/stored-file.js';
import type { Capabilities } from '../upstream/capabilities.js';
import { notSupported } from '../upstream/failures.js';
import { endpoint, type Endpoint, pageOf, pageQuery, searchText } from './endpoint.js';

export interface FileParts {
  catalog: Catalog;
  writer: Writer;
  decisions: Decisions;
  names: PermissionNames;
  capabilities: Capabilities;
  auditTrail: AuditTrail;
}

const fileId = z.guid('must be a UUID').transform((id) => ({ id: id.toLowerCase() }));

const permissionList = z
  .union([z.string(), z.array(z.string())])
  .transform((lists) => [lists].flat().flatMap((list) => list.split(',')));

export function fileEndpoints({
  catalog,
  writer,
  decisions,
  names,
  capabilities,
  auditTrail,
}: FileParts): Endpoint[] {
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
        sort: z.enum(['name', 'size', 'updated']).optional(),
        order: z.enum(['asc', 'desc']).optional(),
      }),
      response: pageOf(fileRecord),
      handle: ({ caller, query }) => catalog.list(caller, query),
    }),
    endpoint({
      method: 'get',
      path: '/-/api/files/{id}',
      summary: "Show a file's or a folder's record",
      response: fileDetails,
      handle: ({ caller, params }) => catalog.details(caller, params),
    }),
    endpoint({
      method: 'post',
      path: '/-/api/folders',
      summary: 'Create a folder',
      body: z.strictObject({ name: z.string(), folder: fileId.nullish() }),
      status: 201,
      response: fileRecord,
      async handle({ visit, caller, body }) {
        await decisions.requireCreation(caller, body.folder ?? undefined);
        if (!capabilities.writesByPath) throw notSupported("This gateway's routes have no folders.");
        const folder = await writer.createFolder(caller, {
          name: body.name,
          folder: body.folder ?? undefined,
        });
        visit.res.location(`${visit.base}/-/api/files/${folder.id}`);
        return showFile(folder, caller.cap, names);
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
