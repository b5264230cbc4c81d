import { FilewardenError } from '../errors.js';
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
export const OWNER: Mask = -1n;

export function holds(mask: Mask, needed: Mask): boolean {
  return (mask & needed) === needed;
}

/** Translates between masks and the names of their bits, the operator's included. */
export class PermissionNames {
  readonly #bits = new Map<string, Mask>(
    Object.entries({ read: READ, edit: EDIT, delete: DELETE, share: SHARE, copy: COPY }),
  );

  constructor(operatorBits: Record<string, number>) {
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
    throw new FilewardenError('invalid', `${JSON.stringify(name)} is not a permission.${hint}`);
  }
}
