export { FilewardenError } from './errors.js';
export { createGateway, type Gateway, type GatewayOptions } from './gateway/gateway.js';
export type { Hasher } from './accounts/login/hasher.js';
export type { FileRecord, GrantRecord, Page, UserRecord } from './model/records.js';
