import type { VNode } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Page } from '../../model/records.js';
import { api, get } from '../api/request.js';
import { useLoad } from '../state/loading.js';
import { Icon } from '../ui/icon.js';
import { ProblemNotice } from '../ui/states.js';
import { type GrantHolder, nameOf } from './sharing.js';

interface Props {
  label: string;
  withGroups?: boolean;
  focused?: boolean;
  onPick: (grantee: GrantHolder) => void;
}

/** Finds users, and groups, as any word of their name is typed. */
export function GranteePicker({ label, withGroups = false, focused, onPick }: Props): VNode {
  const id = useId();
  const input = useRef<HTMLInputElement>(null);
  const [text, setText] = useState('');
  const [active, setActive] = useState(0);
  const { data: found, problem } = useLoad(() => findGrantees(text.trim(), withGroups), [text.trim()]);
  const options = found ?? [];
  const open = options.length > 0;
  useLayoutEffect(() => {
    if (focused) input.current?.focus();
  }, [focused]);

  function type(typed: string): void {
    setText(typed);
    setActive(0);
  }

  function pick(grantee: GrantHolder | undefined): void {
    if (!grantee) return;
    type('');
    onPick(grantee);
  }

  function steer(event: KeyboardEvent): void {
    if (!open) return;
    if (event.key === 'ArrowDown') setActive((active + 1) % options.length);
    else if (event.key === 'ArrowUp') setActive((active || options.length) - 1);
    else if (event.key === 'Enter') pick(options[active]);
    else if (event.key === 'Escape') type('');
    else return;
    event.preventDefault();
  }

  return (
    <div class="field picker">
      <label for={id}>{label}</label>
      <input
        ref={input}
        id={id}
        type="text"
        role="combobox"
        placeholder="Start typing a name"
        autocomplete="off"
        autocapitalize="none"
        value={text}
        aria-autocomplete="list"
        aria-expanded={open}
        aria-controls={`${id}-options`}
        aria-activedescendant={open ? `${id}-${active}` : undefined}
        onInput={(event) => type(event.currentTarget.value)}
        onKeyDown={steer}
      />
      <div id={`${id}-options`} class="popup" role="listbox" aria-label="Matches" hidden={!open}>
        {options.map((option, index) => (
          <div
            key={index}
            id={`${id}-${index}`}
            role="option"
            aria-selected={index === active}
            onClick={() => pick(option)}
          >
            <Icon name={option.group ? 'group' : 'user'} />
            <bdi>{nameOf(option)}</bdi> {option.group && <span class="badge">Group</span>}
          </div>
        ))}
      </div>
      <small role="status">
        {text.trim() &&
          found?.length === 0 &&
          'No name has a word that starts like that. Check the spelling.'}
      </small>
      <ProblemNotice problem={problem} />
    </div>
  );
}

async function findGrantees(q: string, withGroups: boolean): Promise<GrantHolder[]> {
  if (!q) return [];
  const [users, groups] = await Promise.all([
    findNames(api`users`, q, 6),
    withGroups ? findNames(api`groups`, q, 3) : [],
  ]);
  return [...users.map((user) => ({ user, group: null })), ...groups.map((group) => ({ user: null, group }))];
}

/** Names that start so come first, or `ann` could be crowded out by every `alice.anning`. */
async function findNames(url: string, text: string, limit: number): Promise<string[]> {
  const pages = await Promise.all(
    [{ q: text }, { words: text }].map((search) =>
      get<Page<{ username: string } | { name: string }>>(url, { ...search, limit }),
    ),
  );
  const names = pages.flatMap(({ items }) =>
    items.map((item) => ('username' in item ? item.username : item.name)),
  );
  return [...new Set(names)].slice(0, limit);
}
