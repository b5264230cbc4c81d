import type { Sql } from '../../db/database.js';
import { type Reach, reachOfRemoval, requireUnlocked } from '../locks/lock-table.js';
import type { Plan } from './plan.js';

/** Throws if a lock forbids this write. Every door's writes come through here. */
export async function requireNoLock(sql: Sql, plan: Plan): Promise<void> {
  // Nothing in the trash is locked.
  if (plan.action !== 'purge' && 'userId' in plan.author)
    await requireUnlocked(sql, plan.author, reachOf(plan));
}

function reachOf({ action, file, to }: Plan): Reach {
  if (action === 'replace') return { lineages: [file.lineage] };
  if (action === 'create') return { lineages: [file.lineage.slice(0, -1)] };
  const arrival = to ? [to.folders] : [];
  if (action === 'restore') return { lineages: arrival };
  const { lineages, below } = reachOfRemoval(file);
  return { lineages: [...lineages, ...arrival], below };
}
