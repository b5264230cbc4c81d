import type { RowFault } from '../../formats/row-fault.js';

/** Has either `passwordHash` or `password`. */
export interface ListedUser {
  line: number;
  username: string;
  /** In the form to store. It is "!" for a user who cannot log in with a password. */
  passwordHash?: string;
  /** Plain text, still to be hashed. */
  password?: string;
  admin: boolean;
  disabled: boolean;
  createdAt?: Date;
  groups: string[];
}

export interface UserRows {
  values: ListedUser[];
  faults: RowFault[];
}
