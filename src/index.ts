export { type ErrorCode, FilewardenError, type FilewardenErrorOptions } from './errors.js';
export { createGateway, type Gateway, type GatewayOptions } from './gateway/gateway.js';

export type { LinkInput } from './access/link-terms.js';
export type { Hasher } from './accounts/login/hasher.js';
export type { SettingsInput } from './config/settings.js';
export type { AdoptOptions, AdoptReport } from './files/adopt/report.js';
export type { Finding } from './gateway/doctor/finding.js';
export type {
  AuditOperations,
  FileName,
  FileOperations,
  GrantOperations,
  GroupOperations,
  Library,
  LinkOperations,
  RevokeOptions,
  SessionOperations,
  SiteOperations,
  Time,
  TokenOperations,
  TrashOperations,
  UserOperations,
} from './gateway/library.js';
export type { SigningKeyOperations, UserSignOnOperations } from './gateway/sign-on.js';
export type { Guard, Identified, Identify } from './http/host-types.js';
export type { Admission } from './model/admission.js';
export type { BackupContents, BackupReport, RestoreOptions, RestoreReport } from './model/backups.js';
export type { Expiry } from './model/expiry.js';
export type { FactorsRecord, InvitationRecord } from './model/factors.js';
export type { ImportOptions, ImportReport, ListOptions, ListReading, RowFault } from './model/lists.js';
export type {
  AuditRecord,
  Explanation,
  FileRecord,
  Grantee,
  GrantRecord,
  GroupRecord,
  LinkRecord,
  MaskRecord,
  Page,
  PageQuery,
  SessionRecord,
  TokenRecord,
  TrashRecord,
  UserRecord,
} from './model/records.js';
export type { FileAccess, Revocation, SharedFile, UserAccess } from './model/reports.js';
export type { SigningKeyRecord, TieRecord } from './model/sign-on.js';
export type { SiteRecord, SiteRemoval } from './model/sites.js';
