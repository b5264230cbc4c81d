// Programs have many ways to say that someone is shut out. Any number of columns may say so, and one is enough.
import { looksLikeNull, yesOrNo } from '../../formats/cells.js';
import { plainHeading } from '../../formats/columns.js';
import { RowRefusal } from '../../formats/row-fault.js';
import type { Sheet, SheetRow } from '../../formats/sheet.js';
import { quoted } from '../../model/quote.js';

/** Says whether a cell that is not blank shuts its user out, or undefined if it cannot be read. */
type Rule = (cell: string) => boolean | undefined;

export interface BlockingColumn {
  place: number;
  as: keyof typeof RULES;
  rule: Rule;
  /** The rule knows only some words, so a cell that it lets pass can still be in doubt. */
  inPart?: boolean;
}

const BLOCKED =
  'disabled|inactive|locked|lockedout|blocked|suspended|banned|deactivated|deleted|softdeleted|removed|archived|discarded|' +
  'terminated|expired|revoked|frozen|deprovisioned|gesperrt|deaktiviert|inaktiv|bloqué|désactivé|inactif|bloqueado|inactivo';
const ALLOWED = 'active|enabled|activated|approved|aktiv|actif|activo';
// What follows a key that is not set, as in {"deleted_at":null} or locked=0.
const UNSET = `\\w{0,20}["']? ?[:=] ?["']?(?:false|null|none|no|0)["']? ?(?:[,;}\\r\\n]|$)`;
// As in "ROLE_BANNED", "{user,banned}" or "EXPIRED & LOCKED", and not in "not banned" or {"banned":false}.
const BLOCKED_WORD = new RegExp(
  `(?<!\\p{L}|(?<!\\p{L})(?:no[nt]?|un)[ _-])(?:${BLOCKED})(?!\\p{L}|${UNSET})`,
  'iu',
);
const BLOCKED_STATE = new RegExp(`^(?:${BLOCKED}|pending|invited|unconfirmed|staged|closed|spam)$`, 'i');
const ALLOWED_STATE = new RegExp(`^(?:${ALLOWED}|normal|confirmed)$`, 'i');
const NOT_YET_ALLOWED = /^(?:pending|a?waiting|un(?:verified|approved|confirmed))/i;
// These may be about something else than the login, so they are asked about and not acted on.
const NEGATIVE_STATE = new RegExp(
  `^(?:no[nt][ _-]?(?:yet[ _-]?)?(?:${ALLOWED}|confirmed|verified|allowed)|on[ _-]?hold|paused|rejected|denied|declined|cancell?ed|former|retired|resigned|(?:left|false)$)`,
  'i',
);
const WAITING_ROLE =
  /(?:pending|waiting)[ _-]?(?:for[ _-]?)?(?:e-?mail[ _-]?)?(?:approval|activation|confirmation|verification)(?![ _-]?\p{L})/iu;
const NEVER = /^(?:-1?|0|0000-00-00.*|0001-01-01.*|never|infinity)$/i;
const SOME_TIME = /^\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|^\d{5,}(?:\.\d+)?Z?$/;
const DAY_MS = 86_400_000;
const DAYS_FROM_1601_TO_1970 = 134_774;

const saysBlocked: Rule = (cell) =>
  BLOCKED_STATE.test(cell) || (ALLOWED_STATE.test(cell) ? false : undefined);
const hasBlockedWord = (cell: string): boolean =>
  BLOCKED_WORD.test(cell) || BLOCKED_WORD.test(cell.replace(/(?<=\p{Ll})(?=\p{Lu})/gu, '_'));
// A word such as "pending" counts only as a whole entry, as in "{user,pending}" and not in "pending_orders".
const mentionsBlock: Rule = (cell) =>
  hasBlockedWord(cell) ||
  cell.split(/[,;|\n]/).some((entry) => BLOCKED_STATE.test(entry.replace(/role_|[\s"'[\]{}]/gi, '')));
// A space parts two roles in "pending_approval user", and the words of one in "Pending Approval Reviewer".
const isBlockedRole: Rule = (cell) =>
  mentionsBlock(cell) || [cell, ...cell.split(' ')].some((role) => WAITING_ROLE.test(role));
const not = (answer: boolean | undefined): boolean | undefined =>
  answer === undefined ? undefined : !answer;

const RULES = {
  // An x cannot mark the active users, because an empty cell means active too. A null is not true, in any program.
  active: (cell) => looksLikeNull(cell) || (not(yesOrNo(cell)) ?? saysBlocked(cell)),
  disabled(cell) {
    // To Access and Visual Basic this is true, and to others it is no time at all.
    if (cell === '-1') return undefined;
    if (looksLikeNull(cell) || NEVER.test(cell)) return false;
    return /^x$/i.test(cell) || SOME_TIME.test(cell) || (yesOrNo(cell) ?? saysBlocked(cell));
  },
  expires: (cell) => (looksLikeNull(cell) || NEVER.test(cell) ? false : isPast(cell)),
} satisfies Record<string, Rule>;

const blockedUntil: Rule = (cell) => {
  // A block that never ends, or that never was.
  if (/^never$/i.test(cell)) return undefined;
  return /^infinity$/i.test(cell) || (RULES.disabled(cell) && not(isPast(cell)));
};

const PREFIX = '(?:is|has)?(?:user|account|login)?(?:is)?';
const BY_HEADING: [RegExp, BlockingColumn['as'], Rule?][] = [
  [new RegExp(`^${PREFIX}(?:${ALLOWED})$|^(?:can|allow)login$|^(?:is)?enable$`), 'active'],
  // Spring Security says it the other way round, as in accountNonLocked.
  [new RegExp(`^${PREFIX}no[nt](?:${BLOCKED})$`), 'active'],
  [
    new RegExp(
      `^${PREFIX}(?:date)?(?:${BLOCKED}|block|ban|spam|disable)(?:at|on|date|time|since|flag|unix|utc)?$`,
    ),
    'disabled',
  ],
  [
    /^(?:deleteat|prohibitlogin|nologin|blockcredential|blocksignin|nsaccountlock|pwdaccountlockedtime)$/,
    'disabled',
  ],
  [new RegExp(`^(?:${BLOCKED})(?:until|till)$|^lockoutend(?:dateutc)?$`), 'disabled', blockedUntil],
  // Active Directory keeps it in one bit.
  [/^useraccountcontrol$/, 'disabled', (cell) => (/^\d+$/.test(cell) ? (Number(cell) & 2) !== 0 : undefined)],
  [
    /^shadowexpire$/,
    'expires',
    (cell) => (/^\d+$/.test(cell) ? Number(cell) * DAY_MS <= Date.now() : RULES.expires(cell)),
  ],
  [/^(?:user|account)?(?:expires|expiry|expiration)(?:at|on|date)?$|^(?:rol)?validuntil$/, 'expires'],
];

// A state may also be a place, and programs disagree on whether a status of 0 is good.
const MAYBE_A_STATE = /^(?:user|account|member|employment|employee)?(?:state|status)$/;
const SETTLE_STATE = 'Write "disabled" in the cell to block this user, or empty it to let them in.';
const SURELY_A_ROLE = /^(?:user|account|member)?roles?$|^(?:user|account|member)type$/;
const MAYBE_A_ROLE = /role|type|level|stat|access|flag/;
const ABOUT_BLOCKING = new RegExp(`${BLOCKED}|suspen[ds]|deactiv|terminat|^ban(?:reason|expires|date|type)`);
// These are about something else than the account.
const ABOUT_SOMETHING_ELSE =
  /password|credential|mail|notif|factor|2fa|mfa|otp|token|(?:un|non|not)(?:lock|block|ban|expir)/;

/**
 * The columns among `free` that say who is shut out.
 * @param roles the place of the admins' column, where "banned" may be one of the roles
 */
export function findBlockingColumns(sheet: Sheet, free: number[], roles?: number): BlockingColumn[] {
  const headings = sheet.headings.map(plainHeading);
  const holds = (place: number, words: RegExp): boolean =>
    sheet.rows.some(({ values }) => words.test(values[place]?.trim() ?? ''));
  const named = (heading = ''): (typeof BY_HEADING)[number] | undefined =>
    BY_HEADING.find(([pattern]) => pattern.test(heading));
  const hasActive = free.some((place) => named(headings[place])?.[1] === 'active');

  return [...free, ...(roles === undefined ? [] : [roles])].flatMap((place): BlockingColumn[] => {
    const heading = headings[place] ?? '';
    // WordPress has 0 for a user in good standing.
    if (heading === 'userstatus' && headings.includes('userlogin'))
      return [{ place, as: 'disabled', rule: (cell) => cell !== '0' }];
    const [, as, rule] = named(heading) ?? [];
    if (as) return [{ place, as, rule: rule ?? RULES[as] }];
    const isState = heading === 'status' || (MAYBE_A_STATE.test(heading) && holds(place, ALLOWED_STATE));
    if (isState && !hasActive) return [{ place, as: 'active', rule: RULES.active }];
    if (!MAYBE_A_ROLE.test(heading) || ABOUT_SOMETHING_ELSE.test(heading)) return [];
    const isRole = SURELY_A_ROLE.test(heading);
    const ofCell = isRole ? isBlockedRole : mentionsBlock;
    const tells = isRole || MAYBE_A_STATE.test(heading) ? ofCell : hasBlockedWord;
    const namesBlocked = sheet.rows.some(({ values }) => tells(values[place] ?? ''));
    return namesBlocked ? [{ place, as: 'disabled', rule: ofCell, inPart: true }] : [];
  });
}

/** In a column that was chosen as `disabled`, such as the reason for a ban, any other text counts as yes. */
export function chosenBlockingColumn(as: BlockingColumn['as'], place: number): BlockingColumn {
  return { place, as, rule: as === 'disabled' ? (cell) => RULES.disabled(cell) ?? true : RULES[as] };
}

export function isBlocked({ headings }: Sheet, { values }: SheetRow, columns: BlockingColumn[]): boolean {
  const answers = columns.map(({ place, rule }) => values[place] !== undefined && rule(values[place].trim()));
  if (answers.includes(true)) return true;
  const unread = columns[answers.indexOf(undefined)];
  if (!unread) return false;
  const problem = unread.as === 'expires' ? 'not a date such as 2030-01-31' : 'neither yes nor no';
  const heading = headings[unread.place] ?? '';
  const fix = MAYBE_A_STATE.test(plainHeading(heading)) ? ` ${SETTLE_STATE}` : '';
  throw new RowRefusal(`The ${quoted(heading)} cell is ${problem}.${fix}`);
}

/** For a user who would be let in, although a column that is not read, or only in part, may say otherwise. */
export function refuseIfInDoubt({ headings }: Sheet, { values }: SheetRow, unread: number[]): void {
  const doubtful = unread.find((place) => {
    const [heading, cell] = [plainHeading(headings[place] ?? ''), values[place]?.trim()];
    if (cell === undefined || looksLikeNull(cell) || ABOUT_SOMETHING_ELSE.test(heading)) return false;
    if (MAYBE_A_STATE.test(heading)) return isDoubtfulState(heading, cell);
    return ABOUT_BLOCKING.test(heading) && RULES.disabled(cell) !== false && !/^(?:\[\]|\{\})$/.test(cell);
  });
  if (doubtful === undefined) return;
  const name = headings[doubtful] ?? '';
  const heading = quoted(name);
  // Read as yes and no, a column of other states would shut out the wrong people.
  const fix = MAYBE_A_STATE.test(plainHeading(name))
    ? `${SETTLE_STATE} If the column holds only yes and no, or 1 and 0, pass --column active=${heading} or --column disabled=${heading}. To let in everyone, pass --ignore-column ${heading}.`
    : `Pass --column disabled=${heading}, --column active=${heading} or --ignore-column ${heading}.`;
  throw new RowRefusal(`The column ${heading} may say that this user is blocked. ${fix}`);
}

function isDoubtfulState(heading: string, cell: string): boolean {
  if (NOT_YET_ALLOWED.test(cell) || NEGATIVE_STATE.test(cell)) return true;
  if (/^\d+$/.test(cell)) return heading !== 'status';
  // A bare state of NO may be a place.
  return heading !== 'state' && yesOrNo(cell) === false;
}

/** Undefined for a date such as 01/02/2030, which means two days. */
function isPast(cell: string): boolean | undefined {
  // Postgres writes an offset without its minutes.
  const ms = Date.parse(cell.replace(/(:[\d.]+[+-]\d\d)$/, '$1:00'));
  const number = Number(cell);
  if (/^\d{4}-\d\d-\d\d/.test(cell)) return Number.isNaN(ms) ? undefined : ms <= Date.now();
  if (/^\d{10}$/.test(cell)) return number * 1000 <= Date.now();
  if (/^\d{13}$/.test(cell)) return number <= Date.now();
  // Active Directory counts tenths of microseconds.
  if (/^\d{18,19}$/.test(cell)) return number / 10_000 - DAYS_FROM_1601_TO_1970 * DAY_MS <= Date.now();
  return undefined;
}
