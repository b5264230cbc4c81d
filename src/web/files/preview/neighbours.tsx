import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { FileRecord, Page } from '../../../model/records.js';
import { api, get, type Query } from '../../api/request.js';
import { holds } from '../../sharing/roles.js';
import { useLoad } from '../../state/loading.js';
import { navigate, usePlace, viewUrl } from '../../state/location.js';
import { Icon } from '../../ui/icon.js';
import { useKeys } from '../../ui/keys.js';
import type { Item } from '../item.js';
import { handedOn, orderIn } from '../list/order.js';

const PAGE = 1000;
/** A cursor leads only forward, so a file's place is found by listing up to it. */
const FURTHEST = 20_000;

interface Sequence {
  ids: string[];
  /** Undefined before the first page. */
  next?: string | null;
}

/** What one step hands to the view that it leads to, so that the list is fetched once. */
let step: { to: string; way: string; sequence: Sequence } | undefined;

/** Next and previous, among the files of the list that this one was opened from, and in its order. */
export function Neighbours({ item: { file, parent, shared } }: { item: Item }): VNode | null {
  const { query } = usePlace();
  const list = query.q ? { q: query.q } : parent ? { folder: parent.id } : { owned: !shared };
  const arrival = useRef(step?.to === file.id ? step : undefined).current;
  const { data } = useLoad(
    () => listPast(file.id, { ...list, ...orderIn(query) }, arrival?.sequence ?? { ids: [] }),
    [list],
    { once: true },
  );
  const at = data?.ids.indexOf(file.id) ?? -1;

  function stepper(way: string, by: number): (() => void) | undefined {
    const to = at < 0 ? undefined : data?.ids[at + by];
    if (!data || !to) return undefined;
    return () => {
      step = { to, way, sequence: data };
      // Back then leads to the list, however many files were looked at.
      navigate(viewUrl(`files/${to}`, { ...handedOn(query), q: query.q }), { replace: true });
    };
  }
  const [previous, next] = [stepper('previous', -1), stepper('next', 1)];
  useKeys({ ArrowLeft: previous, ArrowRight: next });

  const nav = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    step = undefined;
    if (arrival)
      nav.current?.querySelector<HTMLElement>(`[name=${arrival.way}]`)?.focus({ preventScroll: true });
  }, [at]);

  if (!data || !(previous ?? next)) return null;
  return (
    <nav ref={nav} class="neighbours" aria-label="Files in this list">
      <Step way="previous" label="Previous file" go={previous} />
      <span class="muted">
        {at + 1} of {data.ids.length}
        {data.next && '+'}
      </span>
      <Step way="next" label="Next file" go={next} />
    </nav>
  );
}

function Step({ way, label, go }: { way: 'previous' | 'next'; label: string; go?: () => void }): VNode {
  return (
    <button
      type="button"
      name={way}
      class="icon-button"
      aria-label={label}
      title={label}
      aria-disabled={!go}
      onClick={go}
    >
      <Icon name={way} />
    </button>
  );
}

async function listPast(id: string, query: Query, known: Sequence): Promise<Sequence> {
  let { ids, next } = known;
  for (let listed = 0; next !== null && listed < FURTHEST && !ids.slice(0, -1).includes(id); listed += PAGE) {
    const page: Page<FileRecord> = await get(api`files`, { ...query, limit: PAGE, cursor: next });
    const files = page.items.filter(({ kind, permissions }) => kind === 'file' && holds(permissions, 'read'));
    [ids, next] = [[...ids, ...files.map((file) => file.id)], page.next];
  }
  return { ids, next };
}
