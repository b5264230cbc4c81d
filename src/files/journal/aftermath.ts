import type { Change } from '../../db/changes.js';
import { dropLocks } from '../locks/lock-table.js';
import { copyProperties } from '../properties.js';
import { forgetDeparture, noteDeparture, noteDraft, noteRewrite } from '../save-traces.js';
import type { Plan } from './plan.js';

export function credentialOf({ author }: Plan): string | undefined {
  return 'userId' in author ? author.credential?.id : undefined;
}

/** What a write means for the locks, the properties and the traces of a file that still has its record. */
export async function recordAftermath({ sql, record }: Change, plan: Plan): Promise<void> {
  const { action, file, detail: { copyOf } = {} } = plan;
  const credential = credentialOf(plan);
  if (copyOf) await copyProperties(sql, copyOf, file.id);

  if (action === 'create') {
    if (file.kind === 'file' && credential) await noteDraft(sql, file.id, credential);
  } else if (action === 'replace') {
    // What has been saved over is a document.
    await noteRewrite(sql, file.id, copyOf ? undefined : credential);
    if (copyOf) await record({ action: 'file.copy', file: { id: copyOf }, detail: { copy: file.id } });
  } else {
    await dropLocks(sql, file);
    const departs = (action === 'move' || action === 'trash') && file.kind === 'file';
    await (departs && credential
      ? noteDeparture(sql, file, action, credential)
      : forgetDeparture(sql, file.id));
  }
}
