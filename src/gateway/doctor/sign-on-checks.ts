import { issuerOf } from '../../accounts/provider/tie-table.js';
import { counted } from '../../display/counted.js';
import type { Parts } from '../parts.js';
import type { Verdict } from './finding.js';

type Check = [name: string, run: (parts: Parts) => Promise<Verdict>];

const ONE_MACHINE = /^(loopback|::1|[\d.]+|[\da-f:]+|127\.[\d.]+\/\d+|[\d.]+\/32|[\da-f:]+\/128)$/i;

/** Only those of what is turned on. */
export function signOnChecks({ settings }: Parts): Check[] {
  const checks: (Check | false)[] = [
    settings.oidcIssuer !== undefined && ['identity provider', checkProvider],
    !settings.passwordLogin && ['admin login', checkAdminLogin],
    settings.trustedUserHeader !== undefined && ['trusted user header', checkUserHeader],
    settings.signedIdentity && ['signed identity', checkSigning],
  ];
  return checks.filter((check) => check !== false);
}

async function checkProvider({ settings, origins, database }: Parts): Promise<Verdict> {
  const { Provider } = await import('../../http/oidc/provider.js');
  const callback = `${origins.publicUrl?.origin ?? 'http://localhost'}${origins.basePath('')}/-/login/oidc/callback`;
  const { metadata, knowsClient } = await new Provider(settings).rehearse(callback);

  const doubts: string[] = [];
  if (!origins.publicUrl)
    doubts.push('Without publicUrl, the redirect URI changes with the name that people use.');
  if (!knowsClient) doubts.push("A trial did not show whether it accepts the gateway's credentials.");
  const offered = metadata.scopes_supported ?? settings.oidcScopes;
  const lacking = settings.oidcScopes.filter((scope) => !offered.includes(scope));
  if (lacking.length > 0) doubts.push(`It does not list the scope ${lacking.join(', ')}.`);
  const strays = await database('provider_ties')
    .whereNot('issuer', issuerOf(settings))
    .pluck<string[]>('issuer');
  if (strays.length > 0)
    doubts.push(
      `${counted(strays.length, 'user is', 'users are')} tied to another issuer, such as ${strays[0]}, and must be tied anew.`,
    );
  if (doubts.length > 0) return ['warning', doubts.join(' ')];
  const logout = metadata.backchannel_logout_supported ? '' : ' It has no back-channel logout.';
  return ['ok', `It accepts the gateway's credentials. The redirect URI is ${callback}.${logout}`];
}

async function checkAdminLogin({ settings, database }: Parts): Promise<Verdict> {
  const admins = database('users').where({ admin: true, disabled: false }).select('id');
  const issuer = settings.oidcIssuer && issuerOf(settings);
  const hasWay =
    (settings.trustedUserHeader && (await admins.clone().first<object | undefined>())) ??
    (issuer && settings.oidcAdmins[0]) ??
    (issuer &&
      (await database('provider_ties')
        .where({ issuer })
        .whereIn('user_id', admins)
        .first<object | undefined>('user_id')));
  return hasWay
    ? ['ok', 'Passwords are off, and an admin has another way in.']
    : [
        'warning',
        'Passwords are off, and no admin is tied to a provider. `filewarden user login-link NAME` lets one in.',
      ];
}

function checkUserHeader({ settings: { trustedUserHeader, trustedProxies } }: Parts): Promise<Verdict> {
  const ranges = trustedProxies.filter((range) => !ONE_MACHINE.test(range));
  return Promise.resolve(
    ranges.length > 0
      ? ['warning', `Any machine in ${ranges.join(', ')} can be any user. List only the proxy's own address.`]
      : [
          'ok',
          `${trustedUserHeader} is believed from ${trustedProxies.join(', ')}, which must overwrite it.`,
        ],
  );
}

async function checkSigning({ signingKeys, signedIdentity }: Parts): Promise<Verdict> {
  const { createLocalJWKSet, jwtVerify } = await import('jose');
  const token = (await signedIdentity?.tokenFor({})) ?? '';
  const { payload } = await jwtVerify(token, createLocalJWKSet(await signingKeys.published()));
  return ['ok', `A token verifies. Its issuer is ${payload.iss}, and its audience ${String(payload.aud)}.`];
}
