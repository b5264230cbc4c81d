import { z } from 'zod';

const time = z.iso.datetime();

export const passkeyRecord = z.object({
  id: z.uuid(),
  name: z.string(),
  createdAt: time,
  lastUsedAt: time.nullable(),
});
/** A passkey, without its key. */
export type PasskeyRecord = z.infer<typeof passkeyRecord>;

export const factorsRecord = z.object({
  totp: z.boolean().describe('Has an authenticator app'),
  passkeys: z.array(passkeyRecord),
  recoveryCodes: z.int().describe('How many are unused'),
  required: z.boolean().describe('Whether the setting requireSecondFactor covers this user'),
  provenUntil: time.nullable().describe('Until then this session can change factors without the password'),
});
/** What a user can show beside their password. */
export type FactorsRecord = z.infer<typeof factorsRecord>;

export const invitationRecord = z.object({ url: z.string(), expiresAt: time });
/** A link that sets a user's password, once. */
export type InvitationRecord = z.infer<typeof invitationRecord>;
