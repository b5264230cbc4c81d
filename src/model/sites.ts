import { z } from 'zod';

export const siteRecord = z.object({
  id: z.uuid(),
  name: z.string(),
  path: z.string().nullable(),
  writers: z
    .object({
      users: z.array(z.string()).describe("The groups' members too"),
      groups: z.array(z.string()),
      everyone: z.boolean(),
    })
    .describe('Who can change or add a file anywhere in it, and so act as whoever views it'),
});
/** A folder that has been declared a web site. */
export type SiteRecord = z.infer<typeof siteRecord>;

export const siteRemoval = z.object({
  removed: z.boolean().describe('Whether the folder itself had been declared a site'),
  stillInSite: z.boolean().describe('A folder above it is a site, so its pages go on running their scripts'),
});
/** What became of a folder that is to be a site no longer. */
export type SiteRemoval = z.infer<typeof siteRemoval>;
