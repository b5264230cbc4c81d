import type { FileRecord } from './records.js';

/** What `gateway.require` leaves in `res.locals.filewarden`. */
export interface Admission {
  /** Null for a request without a login, for something public. */
  username: string | null;
  file: FileRecord;
}

declare global {
  namespace Express {
    interface Locals {
      /** Set on the routes that `gateway.require` guards. */
      filewarden: Admission;
    }
  }
}
