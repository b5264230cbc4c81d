import { FilewardenError } from '../errors.js';
import { quoted } from './quote.js';
import type { MaskRecord } from './records.js';
import { suggestion } from './suggestion.js';

/** Sixty-four bits, signed as Postgres stores them. Only the outside sees them unsigned. */
export type Mask = bigint;

export const NONE: Mask = 0n;
export const READ: Mask = 1n;
export const EDIT: Mask = 2n;
export const DELETE: Mask = 4n;
export const SHARE: Mask = 8n;
export const COPY: Mask = 16n;
export const ADD: Mask = 32n;
export const OWNER: Mask = -1n;

/** `edit` allows all that `add` does. */
function withImplied(mask: Mask): Mask {
  return mask & EDIT ? mask | ADD : mask;
}

export function holds(mask: Mask, needed: Mask): boolean {
  return lacking(mask, needed) === NONE;
}

export function lacking(mask: Mask, needed: Mask): Mask {
  return needed & ~withImplied(mask);
}

/** What both masks allow. Where one has `edit` and the other `add`, that is `add`. access/rules.ts has it as SQL. */
export function narrow(mask: Mask, cap: Mask): Mask {
  const shared = mask & cap;
  return shared & EDIT ? shared : withImplied(mask) & withImplied(cap);
}

/** What creating takes, given what a route asks for: `add` will do in place of `edit`. */
export function toCreate(needs: Mask): Mask {
  return needs === OWNER ? OWNER : (needs & ~EDIT) | ADD;
}

/** Translates between masks and the names of their bits, the operator's included. */
export class PermissionNames {
  readonly #bits = new Map<string, Mask>(
    Object.entries({ read: READ, edit: EDIT, delete: DELETE, share: SHARE, copy: COPY }),
  );

  constructor(operatorBits: Record<string, number>) {
    // An operator may have given the name to a bit of their own, and their grants and routes rest on that.
    this.#bits.set('add' in operatorBits ? 'builtin-add' : 'add', ADD);
    for (const [name, position] of Object.entries(operatorBits)) {
      this.#bits.set(name, BigInt.asIntN(64, 1n << BigInt(position)));
    }
  }

  get all(): string[] {
    return [...this.#bits.keys()];
  }

  parse(names: readonly string[]): Mask {
    if (names.length === 0) throw new FilewardenError('invalid', 'Name at least one permission.');
    return names.reduce((mask, name) => mask | this.#bit(name), NONE);
  }

  of(mask: Mask): string[] {
    if (mask === OWNER) return ['owner'];
    return [...this.#bits].filter(([, bit]) => mask & bit).map(([name]) => name);
  }

  show(mask: Mask): MaskRecord {
    return { permissions: this.of(mask), mask: BigInt.asUintN(64, mask).toString() };
  }

  #bit(name: string): Mask {
    const bit = name === 'owner' ? OWNER : this.#bits.get(name);
    if (bit !== undefined) return bit;
    const known = [...this.all, 'owner'];
    const hint = suggestion(name, known) || ` There are: ${known.join(', ')}.`;
    throw new FilewardenError('invalid', `${quoted(name)} is not a permission.${hint}`);
  }
}
