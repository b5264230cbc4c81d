// The library's operations. They run with the operator's authority, under the same rules as the API.
import type { Readable } from 'node:stream';
import type { LinkInput } from '../access/link-terms.js';
import type { AdoptOptions, AdoptReport } from '../files/adopt/report.js';
import type { FactorsRecord, InvitationRecord } from '../model/factors.js';
import type { ImportOptions, ImportReport } from '../model/lists.js';
import type {
  AuditRecord,
  Explanation,
  FileRecord,
  Grantee,
  GrantRecord,
  GroupRecord,
  LinkRecord,
  Page,
  PageQuery,
  SessionRecord,
  TokenRecord,
  TrashRecord,
  UserRecord,
} from '../model/records.js';
import type { FileAccess, Revocation, SharedFile, UserAccess } from '../model/reports.js';
import type { SiteRecord, SiteRemoval } from '../model/sites.js';
import type { SigningKeyOperations, UserSignOnOperations } from './sign-on.js';

/** A file's UUID, or its path on the file server, starting with a slash. */
export type FileName = string;

export type Time = Date | string;

export interface UserOperations extends UserSignOnOperations {
  /** With `password: null`, no password opens the account. */
  create(user: { username: string; password: string | null; admin?: boolean }): Promise<UserRecord>;
  /** Creates `admin` if there are no users at all, and gives its password this once. */
  createFirstAdmin(): Promise<{ username: string; password: string } | undefined>;
  get(username: string): Promise<UserRecord>;
  /** `q` is the start of a username. */
  list(query?: PageQuery & { q?: string; passwordSetBefore?: Date }): Promise<Page<UserRecord>>;
  /** A new password, or disabling, ends the user's sessions. */
  update(
    username: string,
    changes: { username?: string; password?: string; admin?: boolean; disabled?: boolean },
  ): Promise<UserRecord>;
  /** A link with which the user sets a password, once. Without the `publicUrl` setting `url` is only a path. */
  invite(username: string, options?: { expiresAt?: Time }): Promise<InvitationRecord>;
  /** Withdraws that link. */
  uninvite(username: string): Promise<void>;
  factors(username: string): Promise<FactorsRecord>;
  /** Removes the user's authenticator app, passkeys and recovery codes, and ends their sessions. */
  resetFactors(username: string): Promise<void>;
  /** Each place where a grant reaches the user or a link of theirs stands, with their groups and tokens. */
  access(username: string, query?: PageQuery): Promise<UserAccess>;
  /** All that the user has shared or linked. */
  shares(username: string, query?: PageQuery): Promise<Page<SharedFile>>;
  /** `heir` becomes the owner of what this user alone owns. */
  remove(username: string, options?: { heir?: string }): Promise<void>;
  /** Reads another program's list of users. Takes every row or none, unless told to skip faults. */
  import(file: string, options?: ImportOptions): Promise<ImportReport>;
}

export interface GroupOperations {
  create(name: string): Promise<GroupRecord>;
  get(name: string): Promise<GroupRecord>;
  list(query?: PageQuery & { q?: string }): Promise<Page<{ name: string }>>;
  remove(name: string): Promise<void>;
  addMember(name: string, username: string): Promise<void>;
  removeMember(name: string, username: string): Promise<void>;
  /** Lets the identity provider add members. */
  tie(name: string): Promise<void>;
  /** Keeps the group by hand alone, and removes the members that the provider added. */
  untie(name: string): Promise<void>;
  /** Reads an htgroup file or a table. It creates groups and adds members, but creates no user. */
  import(file: string, options?: ImportOptions): Promise<ImportReport>;
}

/** Where a user is named, the operation does only what that user could. */
export interface FileOperations {
  create(file: {
    owner: string;
    name: string;
    content: string | Uint8Array | Readable;
    type?: string;
    folder?: FileName;
  }): Promise<FileRecord>;
  /** In a team folder, and anywhere below one, creating gives the creator no grant. */
  createFolder(folder: {
    owner: string;
    name: string;
    folder?: FileName;
    team?: boolean;
  }): Promise<FileRecord>;
  /** Makes a folder a team folder, or a plain one. Grants that creators got earlier stay. */
  update(folder: FileName, changes: { team: boolean }): Promise<FileRecord>;
  copy(username: string, file: FileName, to?: { name?: string; folder?: FileName }): Promise<FileRecord>;
  /** It never overwrites. A `folder` of null is outside any folder. */
  move(
    username: string,
    file: FileName,
    to: { name?: string; folder?: FileName | null },
  ): Promise<FileRecord>;
  /** A folder goes with all that is in it. */
  trash(username: string, file: FileName): Promise<void>;
  /** A ZIP of these files and folders. `content` fails if one of them cannot be read whole. */
  archive(
    username: string,
    files: readonly FileName[],
  ): Promise<{ name: string; size: number; content: Readable }>;
  /** For good. A folder must be empty. */
  delete(username: string, file: FileName): Promise<void>;
  get(username: string, file: FileName): Promise<FileRecord>;
  /** A folder's entries, the results of a search for `q`, or else the topmost things that the user holds. */
  list(
    username: string,
    query?: PageQuery & { folder?: FileName; has?: string[]; q?: string },
  ): Promise<Page<FileRecord>>;
  /** Makes a record with no content, for something that the host application keeps and guards with `require`. */
  register(file: { owner: string; name: string; id?: string }): Promise<FileRecord>;
  /**
   * Removes a record, all below it, and their grants and links. The file server is not touched. It fails with
   * `conflict` while something in it is being added, moved, trashed or restored.
   */
  unregister(file: FileName): Promise<void>;
  /** Registers what the file server already holds. */
  adopt(options: AdoptOptions): Promise<AdoptReport>;
  /**
   * Makes the file server's root a team folder that `owner` owns, and from then on records what the server holds as
   * it is asked for. Gives the root's id, and how many entries that were adopted earlier have moved under it.
   */
  follow(options: { owner: string }): Promise<{ root: string; moved: number }>;
  /** Ends that. All records and grants stay. */
  unfollow(): Promise<void>;
  isFollowing(): Promise<boolean>;
}

/** Each does only what that user could. */
export interface TrashOperations {
  list(username: string, query?: PageQuery): Promise<Page<TrashRecord>>;
  /** `name` is for when its own has been taken. */
  restore(username: string, id: string, options?: { name?: string }): Promise<FileRecord>;
  purge(username: string, id: string): Promise<void>;
}

export interface RevokeOptions {
  /** Also removes the grantee's grants below the file, and a user's reshares and links on it and below. */
  below?: boolean;
}

export interface GrantOperations {
  /** Replaces what the grantee is given on this file. */
  set(
    file: FileName,
    grantee: Grantee,
    permissions: readonly string[],
    options?: { expiresAt?: Time },
  ): Promise<GrantRecord>;
  /** Says whether there was such a grant. */
  revoke(file: FileName, grantee: Grantee, options?: RevokeOptions): Promise<boolean>;
  /** Revokes too, and says what the grantee still holds there and below. */
  remove(file: FileName, grantee: Grantee, options?: RevokeOptions): Promise<Revocation>;
  /** Who can reach the file and why. `query` pages the grants and links below a folder. */
  access(file: FileName, query?: PageQuery): Promise<FileAccess>;
  /** Everyone's grants on the file and on the folders above it. */
  list(file: FileName): Promise<GrantRecord[]>;
  /** The decision that a request of this user's would get. */
  allows(username: string, file: FileName, permissions: readonly string[]): Promise<boolean>;
  explain(username: string, file: FileName): Promise<Explanation>;
}

/** A site's folders serve their index.html, and its pages run their scripts as whoever views them. */
export interface SiteOperations {
  add(folder: FileName): Promise<SiteRecord>;
  remove(folder: FileName): Promise<SiteRemoval>;
  list(): Promise<SiteRecord[]>;
}

export interface LinkOperations {
  /** `url` is shown this once, unless `keepUrl` is set. Without the `publicUrl` setting it is only a path. */
  create(username: string, file: FileName, options?: LinkInput): Promise<LinkRecord & { url: string }>;
  /** The URL of a link that was made with `keepUrl`. */
  url(file: FileName, id: string): Promise<string>;
  list(file: FileName): Promise<LinkRecord[]>;
  revoke(file: FileName, id: string): Promise<void>;
}

export interface TokenOperations {
  /** `token` is shown this once. */
  create(
    username: string,
    token: { name: string; permissions?: readonly string[]; expiresAt?: Time },
  ): Promise<TokenRecord & { token: string }>;
  list(username: string): Promise<TokenRecord[]>;
  revoke(username: string, id: string): Promise<void>;
}

export interface SessionOperations {
  list(username: string): Promise<SessionRecord[]>;
  /** Without an id, ends all of the user's sessions. */
  end(username: string, id?: string): Promise<void>;
}

export interface AuditOperations {
  /** Newest first. */
  list(
    query?: PageQuery & { file?: FileName; user?: string; action?: string; since?: Time },
  ): Promise<Page<AuditRecord>>;
}

export interface Library {
  readonly users: UserOperations;
  readonly groups: GroupOperations;
  readonly files: FileOperations;
  readonly trash: TrashOperations;
  readonly grants: GrantOperations;
  readonly sites: SiteOperations;
  readonly links: LinkOperations;
  readonly tokens: TokenOperations;
  readonly sessions: SessionOperations;
  readonly signingKeys: SigningKeyOperations;
  readonly audit: AuditOperations;
}
