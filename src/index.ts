export { FilewardenError } from './errors.js';
export { createGateway, type Gateway, type GatewayOptions } from './gateway/gateway.js';
export type { Hasher } from './accounts/login/hasher.js';
export type { FactorsRecord, InvitationRecord } from './model/factors.js';
export type { FileAccess, Revocation, SharedFile, UserAccess } from './model/reports.js';
export type { FileRecord, Grantee, GrantRecord, Page, TrashRecord, UserRecord } from './model/records.js';
export type { SigningKeyRecord, TieRecord } from './model/sign-on.js';
export type { SiteRecord, SiteRemoval } from './model/sites.js';
