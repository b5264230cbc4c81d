export { FilewardenError } from './errors.js';
export { createGateway, type Gateway, type GatewayOptions } from './gateway/gateway.js';
export type { Hasher } from './identity/hasher.js';
export type { FileRecord, GrantRecord, Page, UserRecord } from './records.js';
