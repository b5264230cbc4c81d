import type { ListOptions, ListReading, RowFault } from '../../model/lists.js';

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

export interface ListedGroup {
  line: number;
  name: string;
  members: string[];
}

export interface UserList {
  users: ListedUser[];
  /** Set for a list of groups, whose members must exist already. */
  groups?: ListedGroup[];
  faults: RowFault[];
  reading: ListReading;
}

export interface UserListOptions extends ListOptions {
  /** Hashes with one of these prefixes are taken as they are, for hashers that the host has added. */
  extraAlgorithms?: string[];
}
