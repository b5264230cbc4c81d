import type { AuditEvent, Witnessed } from '../db/audit-table.js';
import { isCaller, sourceOf } from '../model/actor.js';

const VARIANTS_PER_WINDOW = 30;
const TOO_MANY_REASONS = 'There were too many to keep the reason for each.';

/**
 * Bounds what one user, one link or the public can add to the trail. Each gets a number of distinct refusals
 * in a window, and a number of addresses and credentials to download from. The rest is still counted, in entries
 * that say less: one for all further refusals, and one for each downloaded file.
 */
export class Allowance {
  readonly #seen = new Map<string, Set<string>>();
  #window = 0;

  /** The event as it is to be kept. */
  apply(window: number, who: Witnessed, event: AuditEvent): [Witnessed, AuditEvent] {
    const { action, file, detail } = event;
    const isRefusal = action === 'refused' || action === 'login.refused';
    // Wrong passwords are throttled already.
    if (!isRefusal && action !== 'download') return [who, event];
    if (window !== this.#window) this.#seen.clear();
    this.#window = window;

    // Requests for absent files must not crowd out the refusals on files that the caller knows.
    const status = detail?.status;
    const purse = `${sourceOf(who)} ${action} ${String(status)}`;
    const variant = isRefusal ? `${originOf(who)} ${file?.id} ${JSON.stringify(detail)}` : originOf(who);
    let variants = this.#seen.get(purse);
    if (!variants) this.#seen.set(purse, (variants = new Set()));
    if (variants.size < VARIANTS_PER_WINDOW) variants.add(variant);
    if (variants.has(variant)) return [who, event];

    const summary = {
      action,
      file: action === 'download' ? file : undefined,
      detail: { status, ...(action === 'login.refused' && { reason: TOO_MANY_REASONS }), summary: true },
    };
    return [withoutOrigin(who), summary];
  }
}

/** The credential and the address. */
export function originOf(who: Witnessed): string {
  return `${'credential' in who ? who.credential?.id : ''} ${'address' in who ? who.address : ''}`;
}

function withoutOrigin(who: Witnessed): Witnessed {
  if (!isCaller(who)) return who.via === 'anonymous' ? { ...who, address: '' } : who;
  return { ...who, address: undefined, credential: who.via === 'link' ? who.credential : undefined };
}
