import { z } from 'zod';
import type { Explainer } from '../access/explain.js';
import { readFileAccess } from '../access/file-access.js';
import { readShareMarks } from '../access/share-marks.js';
import { readOwnShares, readUserAccess } from '../access/user-access.js';
import type { Sql } from '../db/database.js';
import type { PermissionNames } from '../model/mask.js';
import { fileAccess, sharedFile, shareMark, userAccess } from '../model/reports.js';
import { type Endpoint, endpoint, fileId, onePage, pageOf, pageQuery } from './endpoint.js';

interface Parts {
  database: Sql;
  names: PermissionNames;
  explainer: Explainer;
}

/** As many as a URL has room for. */
const MOST_MARKS = 200;
const markedIds = z.preprocess((given) => [given ?? []].flat(), z.array(fileId).min(1).max(MOST_MARKS));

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
      path: '/-/api/sharing',
      summary:
        'Which of these files others can reach, and how. Those that the caller may not share are left out',
      query: z.object({ id: markedIds }),
      response: pageOf(shareMark),
      handle: ({ caller, query }) =>
        onePage(
          readShareMarks(
            parts.database,
            caller,
            query.id.map(({ id }) => id),
          ),
        ),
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
