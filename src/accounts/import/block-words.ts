// The words with which a state or a role says that someone is shut out, or may be.
import { yesOrNo } from '../../formats/cells.js';

export const BLOCKED =
  'disabled|inactive|locked|lockedout|blocked|suspended|banned|deactivated|deleted|softdeleted|removed|archived|discarded|' +
  'terminated|expired|revoked|frozen|deprovisioned|gesperrt|deaktiviert|inaktiv|bloqué|désactivé|inactif|bloqueado|inactivo';
export const ALLOWED = 'active|enabled|activated|approved|aktiv|actif|activo';
// What follows a key that is not set, as in {"deleted_at":null} or locked=0.
const UNSET = `\\w{0,20}["']? ?[:=] ?["']?(?:false|null|none|no|0)["']? ?(?:[,;}\\r\\n]|$)`;
// As in "ROLE_BANNED", "{user,banned}" or "EXPIRED & LOCKED", and not in "not banned" or {"banned":false}.
const BLOCKED_WORD = new RegExp(
  `(?<!\\p{L}|(?<!\\p{L})(?:no[nt]?|un)[ _-])(?:${BLOCKED})(?!\\p{L}|${UNSET})`,
  'iu',
);
const BLOCKED_STATE = new RegExp(`^(?:${BLOCKED}|pending|invited|unconfirmed|staged|closed|spam)$`, 'i');
export const ALLOWED_STATE = new RegExp(`^(?:${ALLOWED}|normal|confirmed)$`, 'i');
const WAITING_ROLE =
  /(?:pending|waiting)[ _-]?(?:for[ _-]?)?(?:e-?mail[ _-]?)?(?:approval|activation|confirmation|verification)(?![ _-]?\p{L})/iu;
// These may be about something else than the login, so they are asked about and not acted on.
const DOUBTFUL_WORD = new RegExp(
  `(?<!\\p{L})(?:pending|a?waiting|un(?:verified|approved|confirmed)|no[nt][ _-]?(?:yet[ _-]?)?(?:${ALLOWED}|confirmed|verified|allowed)|` +
    `on[ _-]?hold|paused|rejected|denied|declined|cancell?ed|former|retired|resigned|leaver|left$)(?!${UNSET})`,
  'iu',
);
// The holder of such a role does not wait, but deals with what does.
const HANDLES_THE_WAITING =
  /pending[ _-]?(?:approvals?[ _-]?(?:reviewer|approver|manager|moderator)|orders|posts|tasks|requests)/gi;
const GOOD_STANDING = new RegExp(
  `^(?:ok|open|good|valid|current|verified|live|online|standard|regular|premium|paid|trial|` +
    `(?:active[ _-]?)?(?:user|member|admin)|(?:no[nt]|un)[ _-]?(?:${BLOCKED}))$`,
  'i',
);

/** Undefined for a cell that is no plain word for either. */
export function saysBlocked(cell: string): boolean | undefined {
  return BLOCKED_STATE.test(cell) || (ALLOWED_STATE.test(cell) ? false : undefined);
}

export function hasBlockedWord(cell: string): boolean {
  return hasWord(cell, BLOCKED_WORD);
}

/** A word such as "pending" counts only as a whole entry, as in "{user,pending}" and not in "pending_orders". */
export function mentionsBlock(cell: string): boolean {
  const entries = cell.split(/[,;|\n]/).map((entry) => entry.replace(/role_|[\s"'[\]{}]/gi, ''));
  return hasBlockedWord(cell) || entries.some((entry) => BLOCKED_STATE.test(entry));
}

/** A space parts two roles in "pending_approval user", and the words of one in "Pending Approval Reviewer". */
export function isBlockedRole(cell: string): boolean {
  return mentionsBlock(cell) || [cell, ...cell.split(' ')].some((role) => WAITING_ROLE.test(role));
}

export function stateHintsAtBlock(cell: string): boolean {
  return hasWord(cell, DOUBTFUL_WORD);
}

export function roleHintsAtBlock(cell: string): boolean {
  return stateHintsAtBlock(cell.replace(HANDLES_THE_WAITING, ''));
}

export function saysAllowed(cell: string): boolean {
  return ALLOWED_STATE.test(cell) || GOOD_STANDING.test(cell) || (yesOrNo(cell) ?? false);
}

function hasWord(cell: string, word: RegExp): boolean {
  return word.test(cell) || word.test(cell.replace(/(?<=\p{Ll})(?=\p{Lu})/gu, '_'));
}
