import { useRef, useState } from 'preact/hooks';
import { useKeys } from '../../ui/keys.js';

interface RowHandlers {
  onClick: (event: MouseEvent) => void;
  onMouseDown: (event: MouseEvent) => void;
  onKeyDown: (event: KeyboardEvent) => void;
}

export interface Selection<Item> {
  all: readonly Item[];
  chosen: Item[];
  has: (item: Item) => boolean;
  set: (items: readonly Item[]) => void;
  /** Makes a row of a table answer to the mouse and the keyboard. */
  rowHandlers: (item: Item) => RowHandlers;
}

/** Selection as in a file manager. Only what is listed counts, so nothing out of sight is ever acted on. */
export function useSelection<Item extends { id: string }>(all: readonly Item[]): Selection<Item> {
  const [ids, setIds] = useState<ReadonlySet<string>>(new Set());
  const anchor = useRef<string | undefined>(undefined);
  const has = ({ id }: Item): boolean => ids.has(id);
  const chosen = all.filter(has);
  const set = (items: readonly Item[]): void => setIds(new Set(items.map(({ id }) => id)));

  function toggle(item: Item): void {
    anchor.current = item.id;
    set(all.filter((other) => (other === item) !== has(other)));
  }

  function rangeTo(item: Item, otherwiseFrom = item): Item[] {
    const from = chosen.find(({ id }) => id === anchor.current) ?? otherwiseFrom;
    anchor.current = from.id;
    const ends = [all.indexOf(from), all.indexOf(item)];
    return all.slice(Math.min(...ends), Math.max(...ends) + 1);
  }

  function click(item: Item, event: MouseEvent): void {
    const control = (event.target as Element).closest('a, button, input, label, [role=menu]');
    const onBox = control instanceof HTMLInputElement;
    if (control && !onBox) return;
    (event.currentTarget as Element).querySelector('input')?.focus({ preventScroll: true });
    if (event.shiftKey) return set([...chosen, ...rangeTo(item)]);
    if (onBox || event.ctrlKey || event.metaKey) return toggle(item);
    anchor.current = item.id;
    set([item]);
  }

  function press(item: Item, event: KeyboardEvent): void {
    if (event.key === ' ' && event.target instanceof HTMLAnchorElement) {
      event.preventDefault();
      return toggle(item);
    }
    const row = event.currentTarget as HTMLElement;
    const rows = [...(row.parentElement?.children ?? [])] as HTMLElement[];
    const to = indexAfter(event.key, rows, rows.indexOf(row));
    const next = all[to ?? -1];
    if (to === undefined || !next || event.altKey || event.metaKey) return;
    event.preventDefault();
    (rows[to]?.querySelector('a') ?? rows[to]?.querySelector('input'))?.focus();
    if (event.shiftKey) set(rangeTo(next, item));
  }

  useKeys({
    'Control+a': all.length > 0 ? () => set(all) : undefined,
    Escape: chosen.length > 0 ? () => set([]) : undefined,
  });
  return {
    all,
    chosen,
    has,
    set,
    rowHandlers: (item) => ({
      onClick: (event) => click(item, event),
      // Shift would select the text between two rows as well.
      onMouseDown: (event) => event.shiftKey && event.preventDefault(),
      onKeyDown: (event) => press(item, event),
    }),
  };
}

/** In a grid, several rows of the table stand side by side. */
function indexAfter(key: string, rows: HTMLElement[], at: number): number | undefined {
  const across = rows.filter(({ offsetTop }) => offsetTop === rows[0]?.offsetTop).length;
  const sideways = across > 1 ? { ArrowLeft: at - 1, ArrowRight: at + 1 } : {};
  const ways: Record<string, number | undefined> = {
    ArrowUp: at - across,
    ArrowDown: at + across,
    Home: 0,
    End: rows.length - 1,
    ...sideways,
  };
  return ways[key];
}
