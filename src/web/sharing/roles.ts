export const ROLES = [
  { name: 'Viewer', permissions: ['read'], meaning: 'Can open and download.' },
  {
    name: 'Editor',
    permissions: ['read', 'edit', 'delete', 'copy'],
    meaning: 'Can open, add, replace, copy and delete.',
  },
  { name: 'Owner', permissions: ['owner'], meaning: 'Can do everything, and decides who else can.' },
];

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

export function roleOf(permissions: readonly string[]): (typeof ROLES)[number] | undefined {
  const sorted = (names: readonly string[]): string => names.toSorted().join();
  return ROLES.find((role) => sorted(role.permissions) === sorted(permissions));
}

export function describeAccess(permissions: readonly string[]): string {
  const list = permissions.join(', ') || 'nothing';
  return roleOf(permissions)?.name ?? list.charAt(0).toUpperCase() + list.slice(1);
}
