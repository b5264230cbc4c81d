import type { Action } from '../route-file.js';
import { download, type DownloadParts } from './download.js';
import type { Job } from './job.js';
import { filter, forward, type PassThroughParts, register, unregister } from './pass-through.js';
import { copy, remove, replace, upload, type WriteParts } from './write.js';

export type ActionParts = DownloadParts & WriteParts & PassThroughParts;

/** What each `action` of a route table does. */
export const ACTIONS: Record<Action, (parts: ActionParts, job: Job) => Promise<void>> = {
  download,
  upload,
  replace,
  copy,
  delete: remove,
  forward,
  register,
  filter,
  unregister,
};
