// What the API, the command line and the library show. None of it holds a sequential id or a hash.
import { z } from 'zod';

const time = z.iso.datetime();

export const maskRecord = z.object({
  permissions: z.array(z.string()).describe('Names of the bits; ["owner"] for all of them'),
  mask: z.string().describe('The 64 bits as an unsigned decimal'),
});
export type MaskRecord = z.infer<typeof maskRecord>;

export const fileRecord = maskRecord.extend({
  id: z.uuid(),
  name: z.string(),
  kind: z.enum(['file', 'folder']),
  folder: z.uuid().nullable(),
  size: z.int().nullable(),
  type: z.string().nullable(),
  createdAt: time.nullable(),
  updatedAt: time.nullable(),
  team: z.boolean().describe('A team folder, or a folder below one: creating in it gives no grant'),
});
/** A file or folder, with what the caller holds on it. Size, type and times are null without `read`. */
export type FileRecord = z.infer<typeof fileRecord>;

export const trashRecord = fileRecord.extend({
  trashedAt: time,
  trashedBy: z.string().nullable(),
  expiresAt: time.nullable().describe('When it goes for good. Null while the route table has no delete'),
});
/** Something in the trash. `folder` is where it will return to. */
export type TrashRecord = z.infer<typeof trashRecord>;

export const fileDetails = fileRecord.extend({
  breadcrumbs: z.array(z.object({ id: z.uuid(), name: z.string() })).describe('The readable folders above'),
});
export type FileDetails = z.infer<typeof fileDetails>;

/** `everyone` is any enabled user, and `public` any request at all. */
export type Grantee = { user: string } | { group: string } | { everyone: true } | { public: true };

export const audience = z.enum(['everyone', 'public']);
export type Audience = z.infer<typeof audience>;

const madeByToken = z
  .object({ id: z.uuid(), name: z.string() })
  .optional()
  .describe('It may have been revoked since');

export const grantRecord = maskRecord.extend({
  user: z.string().nullable(),
  group: z.string().nullable(),
  audience: audience.optional().describe('Set when it names neither a user nor a group'),
  madeByToken,
  expiresAt: time.nullable(),
  resharedBy: z.string().nullable(),
  effective: maskRecord.describe('What is left once a reshare is capped by its maker'),
  inherited: z.boolean(),
  from: z.object({ id: z.uuid(), name: z.string().nullable() }).describe('Where the grant stands'),
});
/** One grant to a user, a group, everyone or the public. */
export type GrantRecord = z.infer<typeof grantRecord>;

/** A user's mask on a file, and the grants that give each bit. */
export interface Explanation extends MaskRecord {
  user: string;
  disabled: boolean;
  file: { id: string; name: string; path: string | null };
  bits: { permission: string; grants: GrantRecord[] }[];
  /** Grants that name the user and give nothing now. */
  dormant: GrantRecord[];
}

export const userRecord = z.object({
  username: z.string(),
  admin: z.boolean(),
  disabled: z.boolean(),
  hasPassword: z.boolean(),
  secondFactor: z.boolean().describe('Has an authenticator app or a passkey'),
  createdAt: time,
  passwordUpdatedAt: time,
});
/** An account. */
export type UserRecord = z.infer<typeof userRecord>;

export const groupRecord = z.object({
  name: z.string(),
  members: z.array(z.string()),
  fromProvider: z
    .array(z.string())
    .optional()
    .describe('Set if the group follows the identity provider: the members that it added'),
});
/** A group and the usernames of its members. */
export type GroupRecord = z.infer<typeof groupRecord>;

const credentialRecord = z.object({
  id: z.uuid(),
  createdAt: time,
  lastUsedAt: time.nullable(),
  expiresAt: time.nullable(),
});
export type CredentialRecord = z.infer<typeof credentialRecord>;

export const loginMethod = z.enum([
  'password',
  'password+code',
  'password+recovery',
  'password+passkey',
  'basic',
  'passkey',
  'provider',
  'link',
  'vouched',
]);
/** How a session was opened. */
export type LoginMethod = z.infer<typeof loginMethod>;

export const sessionRecord = credentialRecord.extend({
  method: loginMethod,
  address: z.string().nullable(),
  userAgent: z.string().nullable(),
  current: z.boolean(),
});
/** A login that has not ended. */
export type SessionRecord = z.infer<typeof sessionRecord>;

export const tokenRecord = credentialRecord.extend({ name: z.string(), ...maskRecord.shape });
/** A token, without its secret. */
export type TokenRecord = z.infer<typeof tokenRecord>;

export const linkRecord = credentialRecord.extend({
  label: z.string().nullable(),
  permissions: z.array(z.string()).describe('["read"], or ["add"] for an upload link'),
  createdBy: z.string(),
  hasPassword: z.boolean(),
  keepUrl: z.boolean(),
  page: z.boolean(),
  maxSize: z.int().optional().describe('How many bytes an upload link takes in all'),
  received: z.object({ files: z.int(), size: z.int() }).optional().describe('What an upload link has taken'),
  madeByToken,
  dormant: z
    .boolean()
    .describe('Its maker lacks share, or what it gives, now. It works again if they regain both'),
});
/** A link, without its secret. */
export type LinkRecord = z.infer<typeof linkRecord>;

export const auditRecord = z.object({
  id: z.uuid(),
  at: time,
  action: z.string(),
  actor: z.string().nullable(),
  via: z.enum(['session', 'basic', 'vouched', 'token', 'link', 'operator', 'anonymous']),
  address: z.string().nullable(),
  file: z.object({ id: z.uuid(), name: z.string().nullable() }).nullable(),
  detail: z.record(z.string(), z.unknown()),
  count: z.int().describe('How many repeats this entry stands for'),
});
/** One entry of the audit trail. */
export type AuditRecord = z.infer<typeof auditRecord>;

/** Part of a list. Pass `next` as `cursor` to get the part that follows. */
export interface Page<Item> {
  items: Item[];
  next: string | null;
}

export interface PageQuery {
  cursor?: string;
  limit?: number;
}

export const meRecord = userRecord.extend({
  groups: z.array(z.string()),
  mustEnrol: z.boolean().describe('This session can do nothing until it has set up a second factor'),
  vouched: z
    .boolean()
    .describe('A host application or a proxy says who the caller is, so there is no logout'),
  server: z.object({
    provider: z.string().nullable().describe('What the identity provider is called, if there is one'),
    passwordLogin: z.boolean(),
    permissions: z.array(z.string()).describe('Every bit that has a name here'),
    minPasswordLength: z.int(),
    maxUploadSize: z.int().nullable(),
    folders: z.boolean(),
    looseFiles: z.boolean().describe('Whether things can be created outside any folder'),
    urls: z
      .object({
        download: z.string(),
        upload: z.string(),
        multipartUpload: z.string(),
        replace: z.string(),
        copy: z.string(),
        delete: z.string(),
      })
      .partial()
      .describe("The route table's patterns, such as /files/{id}, for the actions that it has"),
  }),
});
export type MeRecord = z.infer<typeof meRecord>;
