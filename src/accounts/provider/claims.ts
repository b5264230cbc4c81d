import type { Settings } from '../../config/settings.js';
import { FilewardenError } from '../../errors.js';
import { accountNameFault, foldName } from '../../model/names.js';
import { quoted } from '../../model/quote.js';

export type Claims = Readonly<Record<string, unknown>> & { sub: string };

type Rules = Pick<Settings, 'oidcUsernameClaim' | 'oidcGroupsClaim' | 'oidcAllow' | 'oidcAdmins'>;

const MOST_GROUPS = 1000;

/** What the provider says of someone, in our terms. */
export interface Person {
  subject: string;
  name: string | undefined;
  allowed: boolean;
  admin: boolean;
  groups: string[];
  /** Groups whose names cannot be used here. */
  unusable: string[];
}

export function readPerson(claims: Claims, rules: Rules): Person {
  const fault = subjectFault(claims.sub);
  if (fault) throw new FilewardenError('invalid', `The provider's id for you ${fault}.`);
  const named = rules.oidcGroupsClaim ? valuesOf(claims, rules.oidcGroupsClaim) : [];
  if (named.length > MOST_GROUPS) {
    throw new FilewardenError(
      'forbidden',
      `The provider names more than ${MOST_GROUPS} groups for you. An admin must have it send only those that matter here.`,
    );
  }
  const groups = new Map<string, string>();
  const unusable: string[] = [];
  for (const name of named.map(groupNameFor)) {
    if (accountNameFault(name)) unusable.push(name);
    else groups.set(foldName(name), name);
  }
  const meets = (condition: string): boolean => meetsCondition(claims, condition);
  return {
    subject: claims.sub,
    name: rules.oidcUsernameClaim.map((claim) => nameIn(claims, claim)).find(Boolean),
    allowed: rules.oidcAllow.length === 0 || rules.oidcAllow.some(meets),
    admin: rules.oidcAdmins.some(meets),
    groups: [...groups.values()],
    unusable,
  };
}

/** Whether a claim that the rules ask for is missing, so that the provider's userinfo is worth a request. */
export function lacksClaims(claims: Claims, rules: Rules): boolean {
  const tested = [...rules.oidcAllow, ...rules.oidcAdmins].map(
    (condition) => parseCondition(condition).claim,
  );
  const wanted = [rules.oidcUsernameClaim[0], rules.oidcGroupsClaim, ...tested];
  if (tested.includes('email')) wanted.push('email_verified');
  return wanted.some((claim) => claim && claimAt(claims, claim) === undefined);
}

export function subjectFault(subject: string): string | undefined {
  if (subject === '' || subject.length > 255) return 'must have 1 to 255 characters';
  return /[\p{Cc}\p{Cs}]/u.test(subject) ? 'holds a control character' : undefined;
}

function nameIn(claims: Claims, claim: string): string | undefined {
  const name = claimAt(claims, claim);
  // Entra never says whether an address is verified, so only a plain no counts against it.
  const unverified = claim === 'email' && [false, 'false'].includes(claims.email_verified as string);
  return typeof name === 'string' && !unverified ? name.trim() : undefined;
}

/** Keycloak writes /top/child and Dex org:team, and a group's name can hold neither sign. */
function groupNameFor(named: string): string {
  return named.replace(/^\//, '').replace(/[/\\:]/g, '.');
}

function parseCondition(condition: string): { claim: string; value: string } {
  const at = condition.indexOf('=');
  return { claim: condition.slice(0, at).trim(), value: condition.slice(at + 1).trim() };
}

function meetsCondition(claims: Claims, condition: string): boolean {
  const { claim, value } = parseCondition(condition);
  const values = valuesOf(claims, claim);
  if (claim !== 'email') return values.includes(value);
  // At many providers, anyone can type any address into their profile.
  if (!valuesOf(claims, 'email_verified').includes('true')) return false;
  const wanted = asciiLowerCase(value);
  return values
    .map(asciiLowerCase)
    .some((address) => (wanted.startsWith('*@') ? address.endsWith(wanted.slice(1)) : address === wanted));
}

/** Full lower-casing would turn the Kelvin sign into a k. */
function asciiLowerCase(text: string): string {
  return text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

/** An absent claim has no values. One that is there and cannot be read is an error, never "none". */
function valuesOf(claims: Claims, claim: string): string[] {
  const value = claimAt(claims, claim);
  if (value === undefined && isWithheld(claims, claim)) {
    throw new FilewardenError(
      'forbidden',
      `The provider left out the claim ${quoted(claim)}, as Entra does for someone in more than 200 groups. An admin must have it send only the groups that are assigned to this application.`,
    );
  }
  const values: unknown[] = [value ?? []].flat();
  if (values.some((each) => typeof each === 'object'))
    throw new FilewardenError('forbidden', `The provider's claim ${quoted(claim)} is not a list of names.`);
  return values.map(String);
}

function isWithheld(claims: Claims, claim: string): boolean {
  return (
    memberOf(claims['_claim_names'], claim) !== undefined || (claim === 'groups' && Boolean(claims.hasgroups))
  );
}

/** A claim may be named by a URL, dots and all, or by a path such as realm_access.roles. */
function claimAt(claims: Claims, claim: string): unknown {
  return memberOf(claims, claim) ?? claim.split('.').reduce<unknown>(memberOf, claims);
}

function memberOf(holder: unknown, name: string): unknown {
  const has = typeof holder === 'object' && holder !== null && Object.hasOwn(holder, name);
  return has ? ((holder as Record<string, unknown>)[name] ?? undefined) : undefined;
}
