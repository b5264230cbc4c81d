// The answers to "who can reach this?" and "what can this person reach?".
import { z } from 'zod';
import { grantRecord, linkRecord, maskRecord, tokenRecord, userRecord } from './records.js';

const place = z.object({
  id: z.uuid(),
  name: z.string().nullable().describe('Null where the caller may not know it'),
  path: z.string().nullable().optional().describe('For admins'),
});

const kind = z.enum(['file', 'folder']);

export const sharedFile = z.object({
  file: place,
  kind,
  grants: z.array(grantRecord),
  links: z.array(linkRecord),
});
/** A file or folder, with grants and links that stand on it. */
export type SharedFile = z.infer<typeof sharedFile>;

const next = z.string().nullable();

export const fileAccess = z.object({
  file: place,
  kind,
  team: z.boolean(),
  inTeamFolder: z.boolean().describe('A folder above is a team folder, so this cannot be made plain'),
  grantees: z.array(
    grantRecord.pick({ user: true, group: true, audience: true, permissions: true, mask: true }).extend({
      sources: z.array(grantRecord).describe('For a user, those through groups and audiences too'),
    }),
  ),
  links: z.array(linkRecord.extend({ inherited: z.boolean(), from: place })),
  otherLinks: z.int().describe("Links here and above that are not shown: only owners see other people's"),
  below: z
    .object({ items: z.array(sharedFile), next })
    .nullable()
    .describe('For a folder that the caller can read or manage'),
});
/** Who can reach a file, and why. */
export type FileAccess = z.infer<typeof fileAccess>;

export const shareMark = z.object({
  id: z.uuid(),
  people: z.boolean().describe('Another user, or a group'),
  everyone: z.boolean(),
  public: z.boolean(),
  links: z.boolean(),
});
/** The kinds of grant and link that stand on a file or above it. */
export type ShareMark = z.infer<typeof shareMark>;

export const userAccess = z.object({
  user: userRecord,
  groups: z.array(z.string()),
  tokens: z.array(tokenRecord),
  items: z.array(sharedFile.extend(maskRecord.shape)),
  next,
});
/** Each place where a grant reaches a user or a link of theirs stands. What a folder gives holds below it too. */
export type UserAccess = z.infer<typeof userAccess>;

export const revocation = z.object({
  revoked: z.boolean().describe('Whether there was a grant on the file itself'),
  removedBelow: z.object({ grants: z.int(), reshares: z.int(), links: z.int() }).optional(),
  remaining: maskRecord
    .extend({
      grantsBelow: z.int().describe('Grants further down that still reach the grantee'),
      grantsMade: z.int().describe('What the user gave to others, here and below, dormant or not'),
      links: z.int().describe("The user's links here and below, dormant or not"),
    })
    .nullable()
    .describe('Null if it could not be read, or the caller may not know. The revoke stands all the same'),
});
/** What a revoke took, and what it left. */
export type Revocation = z.infer<typeof revocation>;
