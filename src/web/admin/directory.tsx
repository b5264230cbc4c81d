import type { VNode } from 'preact';
import type { Page } from '../../model/records.js';
import { get } from '../api/request.js';
import { useLoad } from '../state/loading.js';
import { hereWith, navigate, usePlace } from '../state/location.js';
import { Pager } from '../ui/pager.js';
import { SearchBox } from '../ui/search-box.js';
import { Loaded } from '../ui/states.js';

interface Props<Item> {
  url: string;
  searchLabel: string;
  empty: VNode;
  children: (item: Item) => VNode;
}

/** A list of users or groups, with search and paging. */
export function Directory<Item>({ url, searchLabel, empty, children }: Props<Item>): VNode {
  const { q, cursor } = usePlace().query;
  const page = useLoad(() => get<Page<Item>>(url, { q, cursor, limit: 50 }), [url, q, cursor]);
  return (
    <>
      <div class="filters">
        <SearchBox
          label={searchLabel}
          value={q}
          onSearch={(text) => navigate(hereWith({ q: text, cursor: null }), { replace: true })}
        />
      </div>
      <div class="card">
        <Loaded from={page}>
          {({ items }) => (items.length === 0 ? empty : <ul class="entries">{items.map(children)}</ul>)}
        </Loaded>
      </div>
      {page.data && <Pager next={page.data.next} />}
    </>
  );
}
