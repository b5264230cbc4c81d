import { ownedFiles } from '../access/rules.js';
import type { Bindings } from '../db/database.js';
import { anyAmong } from '../db/steering.js';

export interface Filter {
  /** On `audit_events`. This alone decides. */
  condition: string;
  /** For the indexes. Selects ids, of which `event_places` has one for every event that meets the condition. */
  places?: string;
  /** Or, what `event_terms` has for every such event. */
  term?: string;
  bindings: Bindings;
}

export function ownedBy(userId: string): Filter {
  const owned = ownedFiles(':owner');
  return {
    condition: anyAmong('lineage', owned),
    places: owned,
    bindings: { owner: userId, now: new Date() },
  };
}

export function aboutFile(file: string): Filter {
  return { condition: 'file_id = :file', places: 'SELECT :file::uuid', bindings: { file } };
}

export function inFolder(folder: string): Filter {
  return { ...aboutFile(folder), condition: ':file = ANY (lineage)' };
}

export function aboutUser(user: string): Filter {
  return {
    condition: 'actor_id = :user OR subject_id = :user',
    term: "'user ' || :user",
    bindings: { user },
  };
}

export function aboutName(name: string): Filter {
  return {
    condition: "actor = :name OR detail->>'user' = :name",
    term: "'name ' || left(:name, 64)",
    bindings: { name },
  };
}

/** An action, or a family such as `grant`. */
export function ofAction(action: string): Filter {
  return {
    condition: "starts_with(action || '.', :action || '.')",
    term: "'action ' || :family",
    bindings: { action, family: action.split('.', 2).join('.') },
  };
}
