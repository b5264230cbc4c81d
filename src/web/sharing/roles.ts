export { canAddTo, holds, nameOfAdd } from '../api/held.js';

export const ROLES = [
  { name: 'Viewer', permissions: ['read'], meaning: 'Can open and download.' },
  {
    name: 'Editor',
    permissions: ['read', 'edit', 'delete', 'copy'],
    meaning: 'Can open, add, replace, copy and delete.',
  },
  { name: 'Owner', permissions: ['owner'], meaning: 'Can do everything, and decides who else can.' },
];

export function roleOf(permissions: readonly string[]): (typeof ROLES)[number] | undefined {
  const sorted = (names: readonly string[]): string => names.toSorted().join();
  return ROLES.find((role) => sorted(role.permissions) === sorted(permissions));
}

export function describeAccess(permissions: readonly string[]): string {
  const list = permissions.join(', ') || 'nothing';
  return roleOf(permissions)?.name ?? list.charAt(0).toUpperCase() + list.slice(1);
}
