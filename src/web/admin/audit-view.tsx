import type { TargetedSubmitEvent, VNode } from 'preact';
import { formatMoment } from '../../display/format.js';
import type { AuditRecord, Page } from '../../model/records.js';
import { api, get } from '../api/request.js';
import { share } from '../files/file-actions.js';
import { useLoad } from '../state/loading.js';
import { hereWith, navigate, usePlace, viewUrl } from '../state/location.js';
import { IconButton } from '../ui/button.js';
import { Field } from '../ui/fields.js';
import { valuesOf } from '../ui/form.js';
import { Heading } from '../ui/heading.js';
import { Icon } from '../ui/icon.js';
import { Link } from '../ui/link.js';
import { Pager } from '../ui/pager.js';
import { EmptyState, Loaded } from '../ui/states.js';
import { actorOf, describeEvent, FAMILIES, iconOf } from '../sharing/event-wording.js';

export function AuditView(): VNode {
  const { user, action, since, file, cursor } = usePlace().query;
  // A date alone would be read as UTC's.
  const filters = { user, action, since: new Date(`${since}T00:00`).toJSON() ?? since, file };
  const page = useLoad(
    () => get<Page<AuditRecord>>(api`audit`, { ...filters, cursor, limit: 50 }),
    [filters, cursor],
  );

  function apply(event: TargetedSubmitEvent<HTMLFormElement>): void {
    event.preventDefault();
    navigate(hereWith({ ...valuesOf(event.currentTarget), cursor: null }));
  }
  return (
    <>
      <Heading title="Audit trail" />
      <form key={JSON.stringify(filters)} class="filters" onSubmit={apply}>
        <Field label="User" name="user" defaultValue={user} />
        <label class="field">
          Kind
          <select name="action">
            <option value="">Everything</option>
            {Object.entries(FAMILIES).map(([family, { label }]) => (
              <option key={family} value={family} selected={family === action}>
                {label}
              </option>
            ))}
          </select>
        </label>
        <Field label="Since" name="since" type="date" defaultValue={since} />
        <Field label="File id" name="file" defaultValue={file} />
        <div class="actions">
          <button class="button primary">Filter</button>
          {Object.values(filters).some(Boolean) && (
            <Link class="button" href={viewUrl('admin/audit')}>
              Clear
            </Link>
          )}
        </div>
      </form>
      <div class="card">
        <Loaded from={page}>
          {({ items }) =>
            items.length === 0 ? (
              <EmptyState icon="clock" title="Nothing matches">
                Try fewer filters, or an earlier day.
              </EmptyState>
            ) : (
              <ul class="entries">
                {items.map((event) => (
                  <EventRow key={event.id} event={event} />
                ))}
              </ul>
            )
          }
        </Loaded>
      </div>
      {page.data && <Pager next={page.data.next} />}
    </>
  );
}

function EventRow({ event }: { event: AuditRecord }): VNode {
  const { file, at, address } = event;
  return (
    <li class="named">
      <span class="tile round">
        <Icon name={iconOf(event)} />
      </span>
      <div>
        <bdi>{describeEvent(event)}</bdi>
        {file && (
          <>
            {' · '}
            <Link
              class="subject"
              href={hereWith({ file: file.id, cursor: null })}
              title="Show only this file"
            >
              <bdi>{file.name ?? file.id}</bdi>
            </Link>
          </>
        )}
        <small>{[actorOf(event), address, formatMoment(at)].filter(Boolean).join(' · ')}</small>
      </div>
      {file?.name && (
        <IconButton icon="share" label={`Manage access to ${file.name}`} onClick={() => share(file)} />
      )}
    </li>
  );
}
