import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { FileRecord, MeRecord, Page } from '../../model/records.js';
import { api, get } from '../api/request.js';
import { useLoad } from '../state/loading.js';
import { hereWith, viewUrl } from '../state/location.js';
import { useMe } from '../state/me.js';
import { IconButton } from '../ui/button.js';
import { Icon } from '../ui/icon.js';
import { Link } from '../ui/link.js';

interface Step {
  title: string;
  advice: string;
  href?: string;
  done: boolean;
}

/** Begins for an admin who is the only user, and stays in that browser until all is done or it is closed. */
export function NextSteps(): VNode | null {
  const me = useMe();
  const [closed, setClosed] = useState(recall(me) === 'closed');
  const { data: steps = [] } = useLoad(
    async () => (closed ? [] : loadSteps(me)),
    [closed, me.passwordUpdatedAt],
  );
  if (steps.every(({ done }) => done)) return null;

  function close(): void {
    remember(me, 'closed');
    setClosed(true);
    document.querySelector('main')?.focus();
  }
  return (
    <section class="card next-steps" aria-labelledby="next-steps">
      <h2 id="next-steps">Next steps</h2>
      <ol>
        {steps.map(({ title, advice, href, done }, index) => (
          <li key={title} class="named explained">
            <span class={`tile round ${done ? 'folder' : ''}`}>
              {done ? <Icon name="check" /> : index + 1}
            </span>
            <div>
              {href && !done ? (
                <Link class="subject" href={href}>
                  {title}
                </Link>
              ) : (
                title
              )}
              <small>{done ? 'Done' : advice}</small>
            </div>
          </li>
        ))}
      </ol>
      <IconButton icon="close" label="Hide the next steps" onClick={close} />
    </section>
  );
}

async function loadSteps(me: MeRecord): Promise<Step[]> {
  const alone = (await get<Page<unknown>>(api`users`, { limit: 1 })).next === null;
  if (!alone && recall(me) !== 'begun') return [];
  const [files, shares] = await Promise.all([
    get<Page<FileRecord>>(api`files`, { owned: true, limit: 1 }),
    get<Page<unknown>>(api`me/shares`, { limit: 1 }),
  ]);
  const [first] = files.items;
  const steps = [
    {
      title: 'Choose your own password',
      advice: 'The first one may still stand in a terminal or a log.',
      href: viewUrl('account'),
      done: me.passwordUpdatedAt > me.createdAt,
    },
    {
      title: 'Bring in your people',
      advice: 'Give each an account, and put teams in groups.',
      href: viewUrl('admin/users'),
      done: !alone,
    },
    {
      title: 'Put some files here',
      advice: 'Make a folder for your team, and drop files on it.',
      done: first !== undefined,
    },
    {
      title: 'Share something',
      advice: 'Nobody sees anything until you do. Outsiders get a link.',
      href: first && hereWith({ share: first.id }),
      done: shares.items.length > 0,
    },
  ];
  remember(me, steps.every(({ done }) => done) ? 'closed' : 'begun');
  return steps;
}

function keyOf({ createdAt }: MeRecord): string {
  return `filewarden.next-steps ${createdAt}`;
}

function recall(me: MeRecord): string | null {
  try {
    return localStorage.getItem(keyOf(me));
  } catch {
    return null;
  }
}

function remember(me: MeRecord, state: 'begun' | 'closed'): void {
  try {
    localStorage.setItem(keyOf(me), state);
  } catch {
    // Where storage is forbidden, the steps show for as long as the admin is alone.
  }
}
