import type { VNode } from 'preact';
import { useId, useState } from 'preact/hooks';
import { useMe } from '../state/me.js';
import { holds, roleOf, ROLES } from './roles.js';

interface Props {
  legend: string;
  grantable: string[];
  value: string[];
  onChange: (permissions: string[]) => void;
}

/** A role, or single permissions, out of those that may be handed out. */
export function AccessChoice({ legend, grantable, value, onChange }: Props): VNode {
  const name = useId();
  const singles = useMe().server.permissions.filter((permission) => holds(grantable, permission));
  const [custom, setCustom] = useState(!roleOf(value));
  const role = custom ? undefined : roleOf(value);

  function choose(permissions: string[] | undefined): void {
    setCustom(!permissions);
    onChange(permissions ?? singles.filter((permission) => holds(value, permission)));
  }

  function toggle(permission: string): void {
    onChange(
      value.includes(permission) ? value.filter((other) => other !== permission) : [...value, permission],
    );
  }
  return (
    <fieldset class="field">
      <legend>{legend}</legend>
      <div class="segments">
        {ROLES.filter(({ permissions }) => holds(grantable, ...permissions)).map((offered) => (
          <label key={offered.name}>
            <input
              type="radio"
              name={name}
              checked={offered === role}
              onChange={() => choose(offered.permissions)}
            />
            {offered.name}
          </label>
        ))}
        <label>
          <input type="radio" name={name} checked={custom} onChange={() => choose(undefined)} />
          Custom
        </label>
      </div>
      {role ? (
        <small>{role.meaning}</small>
      ) : (
        <div class="checks">
          {singles.map((permission) => (
            <label key={permission} class="check">
              <input
                type="checkbox"
                checked={value.includes(permission)}
                onChange={() => toggle(permission)}
              />
              {permission}
            </label>
          ))}
        </div>
      )}
    </fieldset>
  );
}
