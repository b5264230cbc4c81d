// Programs have many ways to say that someone is shut out. Any number of columns may say so, and one is enough.
import { looksLikeNull, wholeNumberIn, yesOrNo } from '../../formats/cells.js';
import { plainHeading } from '../../formats/columns.js';
import { RowRefusal } from '../../formats/row-fault.js';
import type { Sheet, SheetRow } from '../../formats/sheet.js';
import { quoted } from '../../model/quote.js';
import {
  ALLOWED,
  ALLOWED_STATE,
  BLOCKED,
  hasBlockedWord,
  isBlockedRole,
  mentionsBlock,
  roleHintsAtBlock,
  saysAllowed,
  saysBlocked,
  stateHintsAtBlock,
} from './block-words.js';

/** Says whether a cell that is not blank shuts its user out, or undefined if it cannot be read. */
type Rule = (cell: string) => boolean | undefined;

export interface BlockingColumn {
  place: number;
  as: keyof typeof RULES;
  rule: Rule;
  /** What the cells must hold, where that is not yes or no. */
  form?: string | undefined;
  /** The rule knows only some words, so a cell that it lets pass can still be in doubt. */
  inPart?: boolean;
}

const NEVER = /^(?:-1?|0|0000-00-00.*|0001-01-01.*|never|infinity)$/i;
const SOME_TIME = /^\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|^\d{5,}(?:\.\d+)?Z?$/;
const ONE_OR_ZERO = /^(?:[01](?:\.0)?|0x0[01]|b'[01]')$/i;
const A_DATE = 'a date such as 2030-01-31';
const DAY_MS = 86_400_000;
const DAYS_FROM_1601_TO_1970 = 134_774;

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

const byStanding: Rule = (cell) => (saysAllowed(cell) ? false : RULES.active(cell));

function byNumber(blocks: (value: number) => boolean): Rule {
  return (cell) => {
    const value = wholeNumberIn(cell);
    return value === undefined ? undefined : blocks(value);
  };
}

const isPastDay = byNumber((daysSince1970) => daysSince1970 * DAY_MS <= Date.now());

// WordPress has 0 for a user in good standing.
const isNotZero = byNumber((status) => status !== 0);
const byWordPressStatus: Rule = (cell) => isNotZero(cell) ?? (saysBlocked(cell) || undefined);

const PREFIX = '(?:is|has)?(?:user|account|login)?(?:is)?';
const BY_HEADING: [RegExp, BlockingColumn['as'], Rule?, BlockingColumn['form']?][] = [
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
  [new RegExp(`^(?:${BLOCKED})(?:until|till)$|^lockoutend(?:dateutc)?$`), 'disabled', blockedUntil, A_DATE],
  // Active Directory keeps it in one bit.
  [/^useraccountcontrol$/, 'disabled', byNumber((flags) => (flags & 2) !== 0), 'a number such as 514'],
  [/^shadowexpire$/, 'expires', (cell) => isPastDay(cell) ?? RULES.expires(cell)],
  [/^(?:user|account)?(?:expires|expiry|expiration)(?:at|on|date)?$|^(?:rol)?validuntil$/, 'expires'],
];

// A state may also be a place, and programs disagree on whether a status of 0 is good.
const MAYBE_A_STATE = /^(?:user|account|member|employment|employee)?(?:state|status)$/;
const SURELY_A_STATE = /^(?:user|account)status$/;
const SETTLE_CELL = 'Write "disabled" in the cell to block this user, or empty it to let them in.';
const SETTLE_ROLE =
  'Write "disabled" in the cell to block this user, or take out the role in doubt to let them in.';
const SURELY_A_ROLE = /^(?:user|account|member)?roles?$|^(?:user|account|member)type$/;
const MAYBE_A_ROLE = /role|type|level|stat|access|flag/;
const ABOUT_BLOCKING = new RegExp(`${BLOCKED}|suspen[ds]|deactiv|terminat|^ban(?:reason|expires|date|type)`);
// These are about something else than the account.
const ABOUT_SOMETHING_ELSE =
  /password|credential|mail|notif|factor|2fa|mfa|otp|token|(?:un|non|not)(?:lock|block|ban|expir)/;

/** The columns among `places` that say who is shut out. */
export function findBlockingColumns(sheet: Sheet, places: number[]): BlockingColumn[] {
  const headings = sheet.headings.map(plainHeading);
  const named = (heading = ''): (typeof BY_HEADING)[number] | undefined =>
    BY_HEADING.find(([pattern]) => pattern.test(heading));
  const hasActive = places.some((place) => named(headings[place])?.[1] === 'active');

  return places.flatMap((place): BlockingColumn[] => {
    const heading = headings[place] ?? '';
    if (heading === 'userstatus' && headings.includes('userlogin'))
      return [{ place, as: 'disabled', rule: byWordPressStatus }];
    const [, as, rule, form] = named(heading) ?? [];
    if (as) return [{ place, as, rule: rule ?? RULES[as], form }];
    const isState =
      heading === 'status' || (MAYBE_A_STATE.test(heading) && holds(sheet, place, ALLOWED_STATE));
    if (isState && !hasActive)
      return [{ place, as: 'active', rule: SURELY_A_STATE.test(heading) ? byStanding : RULES.active }];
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
  const form = unread.as === 'expires' ? A_DATE : unread.form;
  const problem = form
    ? `not ${form}. Correct it, or empty it to let this user in.`
    : `neither yes nor no. ${SETTLE_CELL}`;
  throw new RowRefusal(`The ${quoted(headings[unread.place] ?? '')} cell is ${problem}`);
}

/** For a user who would be let in, although a column that is not read, or only in part, may say otherwise. */
export function refuseIfInDoubt({ headings }: Sheet, { values }: SheetRow, unread: number[]): void {
  for (const place of unread) {
    const [heading = '', cell] = [headings[place], values[place]?.trim()];
    if (cell !== undefined && isDoubtful(plainHeading(heading), cell))
      throw new RowRefusal(
        `The column ${quoted(heading)} may say that this user is blocked. ${adviceFor(heading, cell)}`,
      );
  }
}

function isDoubtful(heading: string, cell: string): boolean {
  if (looksLikeNull(cell) || ABOUT_SOMETHING_ELSE.test(heading)) return false;
  if (SURELY_A_ROLE.test(heading)) return roleHintsAtBlock(cell);
  if (!MAYBE_A_STATE.test(heading))
    return ABOUT_BLOCKING.test(heading) && RULES.disabled(cell) !== false && !/^(?:\[\]|\{\})$/.test(cell);
  if (wholeNumberIn(cell) !== undefined) return heading !== 'status';
  if (SURELY_A_STATE.test(heading)) return !saysAllowed(cell);
  const mayBePlace = heading === 'state' && /^\p{L}\p{L}?$/u.test(cell);
  return stateHintsAtBlock(cell) || (yesOrNo(cell) === false && !mayBePlace);
}

function adviceFor(heading: string, cell: string): string {
  const [plain, name] = [plainHeading(heading), quoted(heading)];
  const isOfWords = MAYBE_A_STATE.test(plain) || SURELY_A_ROLE.test(plain);
  const byColumn =
    yesOrNo(cell) === undefined
      ? `If every value there but no or 0 is a block, pass --column disabled=${name}.`
      : `If the column holds only yes and no, or 1 and 0, pass --column disabled=${name} if yes means blocked, or --column active=${name} if it means allowed.`;
  // Read as yes and no, a column of other words would shut out the wrong people.
  const fitsColumn = !isOfWords || yesOrNo(cell) !== undefined || wholeNumberIn(cell) !== undefined;
  return [
    ...(isOfWords ? [SURELY_A_ROLE.test(plain) ? SETTLE_ROLE : SETTLE_CELL] : []),
    ...(fitsColumn ? [byColumn] : []),
    `If it blocks nobody, pass --ignore-column ${name}.`,
  ].join(' ');
}

/** What the report must add, where "used" would promise more than was read. */
export function notesOnBlocking(sheet: Sheet, found: BlockingColumn[]): string[] {
  return found.flatMap(({ place, as, inPart }) => {
    const heading = sheet.headings[place] ?? '';
    const name = quoted(heading);
    if (inPart) return `In ${name}, only words such as "banned" count as a block. Check the other values.`;
    return as === 'active' && MAYBE_A_STATE.test(plainHeading(heading)) && holds(sheet, place, ONE_OR_ZERO)
      ? `In ${name}, 1 counts as active and 0 as blocked. For the reverse, pass --column disabled=${name}.`
      : [];
  });
}

function holds({ rows }: Sheet, place: number, words: RegExp): boolean {
  return rows.some(({ values }) => words.test(values[place]?.trim() ?? ''));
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
