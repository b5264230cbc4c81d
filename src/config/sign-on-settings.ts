// The settings of docs/single-sign-on.md and docs/signed-identity.md.
import { z } from 'zod';
import { httpUrl, listOf, retention, toggle } from './values.js';

const LOOPBACK = /^(127\.\d+\.\d+\.\d+|\[::1\]|localhost)$/;
/** Anyone in the world can have an account at these. */
const OPEN_TO_ALL =
  /^https:\/\/(accounts\.google\.com|login\.microsoftonline\.com\/(common|organizations|consumers))(\/|$)/i;
/** A client writes these as it likes, and a proxy passes them on. */
const CLIENTS_OWN =
  /^(authorization|cookie|host|origin|referer|range|user-agent|x-filewarden-identity|(accept|content|if|sec)\b.*)$/;

const text = z.string({ error: 'must be text' }).min(1, 'must not be empty');

const issuer = httpUrl
  .refine((url) => {
    const parsed = URL.parse(url);
    return parsed?.protocol !== 'http:' || LOOPBACK.test(parsed.hostname);
  }, 'must start with https://, unless it is on loopback')
  .refine((url) => !url.includes('/.well-known/'), 'must be the issuer itself, without /.well-known/…');

const conditions = listOf(
  z.string().regex(/^[^=]+=./, 'must be a claim and its value, such as groups=staff or hd=example.org'),
);

export const signOnSettings = {
  oidcIssuer: issuer.optional(),
  oidcClientId: z.union([text, z.int().transform(String)], { error: 'must be text' }).optional(),
  oidcClientSecret: text.optional(),
  oidcClientAuth: z.enum(['post', 'basic']).optional(),
  oidcName: text.max(40).default('single sign-on'),
  // Providers' manuals write scopes with spaces between them.
  oidcScopes: listOf(text)
    .transform((scopes) => scopes.flatMap((scope) => scope.trim().split(/\s+/)))
    .default(['openid', 'profile', 'email']),
  oidcUsernameClaim: listOf(text).default(['preferred_username', 'email']),
  oidcGroupsClaim: z
    .union([z.literal([false, 'false', 'off']).transform(() => false as const), text], {
      error: 'must be the name of a claim, or false',
    })
    .default('groups'),
  oidcAllow: conditions.default([]),
  oidcAdmins: conditions.default([]),
  passwordLogin: toggle.default(true),

  trustedUserHeader: text
    .regex(/^[a-z\d-]+$/i, 'must be the name of a header, such as Remote-User')
    .transform((name) => name.toLowerCase())
    .refine((name) => !CLIENTS_OWN.test(name), 'must be a header that only the proxy sets')
    .optional(),
  createVouchedUsers: toggle.default(false),

  signedIdentity: toggle.default(false),
  signedIdentityAudience: text.optional(),
  signingKeyLifetime: retention.prefault('30d'),
};

const together = z.object({
  ...signOnSettings,
  trustedProxies: listOf(z.string()).default([]),
  registration: toggle.default(false),
  basicLogin: toggle.default(false),
});

/** What is wrong with these settings taken together. A value that is wrong in itself is reported elsewhere. */
export function signOnMistakes(input: Record<string, unknown>, label: (name: string) => string): string[] {
  const settings = together.safeParse(input).data;
  if (!settings) return [];
  const { oidcIssuer, oidcClientId } = settings;
  const rules: [broken: unknown, name: string, mistake: string][] = [
    [oidcIssuer && !oidcClientId, 'oidcIssuer', 'needs oidcClientId'],
    [oidcClientId && !oidcIssuer, 'oidcClientId', 'needs oidcIssuer'],
    [
      OPEN_TO_ALL.test(oidcIssuer ?? '') && settings.oidcAllow.length === 0,
      'oidcIssuer',
      'would let in anyone with an account there. Say who may log in with oidcAllow, such as hd=example.org',
    ],
    [
      settings.trustedUserHeader && settings.trustedProxies.length === 0,
      'trustedUserHeader',
      'needs trustedProxies, to say from whom it is believed',
    ],
    [
      settings.registration && !settings.passwordLogin,
      'registration',
      'makes accounts with a password, and passwordLogin is off',
    ],
    [
      settings.basicLogin && !settings.passwordLogin,
      'basicLogin',
      'takes passwords, and passwordLogin is off',
    ],
  ];
  return rules.flatMap(([broken, name, mistake]) => (broken ? `${label(name)}: ${mistake}.` : []));
}
