// What the API tells a file browser, beyond the records of files.
import { z } from 'zod';
import { fileDetails, fileRecord, trashRecord } from './records.js';

export const abilityRecord = z.object({
  writes: z.boolean().nullable().describe('Whether the file server took a write. Null if that is not known'),
  moves: z.boolean().nullable().describe('Whether it has MOVE, which renaming and the trash need too'),
  root: z.uuid().nullable().describe("A followed server's top folder, if the caller holds anything on it"),
});
export type AbilityRecord = z.infer<typeof abilityRecord>;

const whereabouts = { breadcrumbs: fileDetails.shape.breadcrumbs.optional() };

export const listedFile = fileRecord.extend(whereabouts);
export type ListedFile = z.infer<typeof listedFile>;

export const listedTrash = trashRecord.extend(whereabouts);
export type ListedTrash = z.infer<typeof listedTrash>;
