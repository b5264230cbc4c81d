import type { ComponentChildren, VNode } from 'preact';
import { counted } from '../../../display/counted.js';
import { Button, IconButton } from '../../ui/button.js';
import type { MenuItem } from '../../ui/menu.js';
import type { Selection } from './selection.js';

interface Props<Item> {
  selection: Selection<Item>;
  actions: MenuItem[];
  /** Whether other pages hold more. */
  paged: boolean;
  /** Stands there while nothing is selected. */
  children?: ComponentChildren;
}

/** It is always there, so that a first click does not push the rows from under the pointer. */
export function SelectionBar<Item>({ selection, actions, paged, children }: Props<Item>): VNode {
  const { all, chosen, set } = selection;
  const everything = chosen.length === all.length;
  return (
    <div class={chosen.length > 0 ? 'selection-bar active' : 'selection-bar'}>
      <label class="select">
        <input
          type="checkbox"
          aria-label={paged ? 'Select all on this page' : 'Select all'}
          checked={everything && all.length > 0}
          indeterminate={chosen.length > 0 && !everything}
          onChange={() => set(everything ? [] : all)}
        />
      </label>
      <span role="status">
        {chosen.length > 0 ? `${chosen.length} selected` : all.length > 0 && counted(all.length, 'item')}
        {paged && <span class="roomy"> on this page</span>}
      </span>
      {chosen.length === 0 ? (
        children
      ) : (
        <div class="actions" role="group" aria-label="Selected items">
          {actions.map(({ label, icon, choose }) => (
            <Button key={icon} icon={icon} onClick={choose}>
              <span>{label}</span>
            </Button>
          ))}
          <IconButton icon="close" label="Clear the selection" onClick={() => set([])} />
        </div>
      )}
    </div>
  );
}

/** The row that it stands in handles its click. */
export function RowCheckbox({ name, checked }: { name: string; checked: boolean }): VNode {
  return (
    <label class="select">
      <input type="checkbox" aria-label={`Select ${name}`} checked={checked} />
    </label>
  );
}
