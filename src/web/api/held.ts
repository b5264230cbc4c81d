// Reads the lists of permissions that the API gives.
export function holds(held: readonly string[], ...needed: string[]): boolean {
  return held.includes('owner') || needed.every((permission) => held.includes(permission));
}

/** An operator's own bit may have taken the name `add`. */
export function nameOfAdd(named: readonly string[]): string {
  return named.includes('builtin-add') ? 'builtin-add' : 'add';
}

/** Whether things can be put in a folder. */
export function canAddTo(held: readonly string[], named: readonly string[]): boolean {
  return holds(held, 'edit') || holds(held, nameOfAdd(named));
}
