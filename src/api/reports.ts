import type { Explainer } from '../access/explain.js';
import { readFileAccess } from '../access/file-access.js';
import { readOwnShares, readUserAccess } from '../access/user-access.js';
import type { Sql } from '../db/database.js';
import type { PermissionNames } from '../model/mask.js';
import { fileAccess, sharedFile, userAccess } from '../model/reports.js';
import { type Endpoint, endpoint, pageOf, pageQuery } from './endpoint.js';

interface Parts {
  database: Sql;
  names: PermissionNames;
  explainer: Explainer;
}

/** Who can reach what. */
export function reportEndpoints(parts: Parts): Endpoint[] {
  return [
    endpoint({
      method: 'get',
      path: '/-/api/files/{id}/access',
      summary:
        'Who can reach a file and why, with the links here and above. The cursor pages what is below a folder',
      query: pageQuery,
      response: fileAccess,
      handle: ({ caller, params: { id }, query }) => readFileAccess(parts, caller, { id }, query),
    }),
    endpoint({
      method: 'get',
      path: '/-/api/me/shares',
      summary: 'All that the caller has shared or linked',
      query: pageQuery,
      response: pageOf(sharedFile),
      handle: ({ caller, query }) => readOwnShares(parts, caller, query),
    }),
    endpoint({
      method: 'get',
      path: '/-/api/users/{username}/access',
      summary: 'All that a user can reach and why, with their links and tokens (admins)',
      query: pageQuery,
      response: userAccess,
      handle: ({ caller, params, query }) => readUserAccess(parts, caller, params.username, query),
    }),
  ];
}
