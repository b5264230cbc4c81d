import { z } from 'zod';
import type { Abilities } from '../files/abilities.js';
import { lookUp } from '../files/look-up.js';
import { abilityRecord } from '../model/browsing.js';
import { fileRecord } from '../model/records.js';
import { type Endpoint, endpoint, fileId, onePage, pageOf, searchText } from './endpoint.js';

const MOST_NAMES = 100;

type Parts = Parameters<typeof lookUp>[0] & { abilities: Abilities };

/** What a file browser asks before it offers or sends something. */
export function browsingEndpoints(parts: Parts): Endpoint[] {
  return [
    endpoint({
      method: 'post',
      path: '/-/api/abilities',
      summary:
        'Find out whether the file server takes writes and moves, by trying with an empty working file',
      body: z.strictObject({ folder: fileId.optional().describe('One that the caller may add to') }),
      response: abilityRecord,
      handle: ({ caller, body }) => parts.abilities.of(caller, body.folder),
    }),
    endpoint({
      method: 'post',
      path: '/-/api/lookup',
      summary: "Find what has one of these names in a folder, or among the caller's own outside any folder",
      body: z.strictObject({ folder: fileId.optional(), names: z.array(searchText).max(MOST_NAMES) }),
      response: pageOf(fileRecord),
      handle: ({ caller, body }) => onePage(lookUp(parts, caller, body.folder, body.names)),
    }),
  ];
}
