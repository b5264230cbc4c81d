import { z } from 'zod';

const time = z.iso.datetime();

export const tieRecord = z.object({
  issuer: z.string(),
  subject: z.string().describe("The provider's own id for the user: the claim `sub`"),
  name: z.string().nullable().describe('What the provider called them at the last login'),
  createdAt: time,
});
/** Who a user is at the identity provider. */
export type TieRecord = z.infer<typeof tieRecord>;

export const signingKeyRecord = z.object({
  id: z.string().describe('The `kid` of its tokens'),
  state: z.enum(['current', 'next', 'retired']),
  since: time,
});
/** A key of the signed identity, without its secret. */
export type SigningKeyRecord = z.infer<typeof signingKeyRecord>;
