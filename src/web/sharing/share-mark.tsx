import type { VNode } from 'preact';
import type { FileRecord, Page } from '../../model/records.js';
import type { ShareMark as Mark } from '../../model/reports.js';
import { api, get } from '../api/request.js';
import { useLoad } from '../state/loading.js';
import { Icon, type IconName } from '../ui/icon.js';
import { holds } from './roles.js';

const MOST_AT_ONCE = 100;

let gathering: { ids: string[]; marks: Promise<Page<Mark>> } | undefined;

/** The rows that are shown together ask together. */
async function markOf(id: string): Promise<Mark | undefined> {
  if (!gathering || gathering.ids.length === MOST_AT_ONCE) {
    const ids: string[] = [];
    const marks = new Promise((resolve) => setTimeout(resolve)).then(() => {
      if (gathering?.ids === ids) gathering = undefined;
      return get<Page<Mark>>(`${api`sharing`}?id=${ids.join('&id=')}`);
    });
    gathering = { ids, marks };
  }
  gathering.ids.push(id);
  return (await gathering.marks).items.find((mark) => mark.id === id);
}

/** Shows, to those who may share a file, that others can reach it. */
export function ShareMark({ file: { id, permissions } }: { file: FileRecord }): VNode | null {
  const mayKnow = holds(permissions, 'share');
  const { data: mark } = useLoad(async () => (mayKnow ? markOf(id) : undefined), [id, mayKnow]);
  if (!mark) return null;
  const signs: [shown: boolean, icon: IconName, meaning: string][] = [
    [mark.people || mark.everyone, 'group', mark.everyone ? 'Shared with everyone' : 'Shared with others'],
    [mark.links, 'link', 'Shared by link'],
    [mark.public, 'globe', 'Public'],
  ];
  return (
    <span class="share-marks">
      {signs.map(
        ([shown, icon, meaning]) =>
          shown && (
            <span key={icon} role="img" aria-label={meaning} title={meaning}>
              <Icon name={icon} />
            </span>
          ),
      )}
    </span>
  );
}
