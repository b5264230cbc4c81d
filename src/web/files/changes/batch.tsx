import type { VNode } from 'preact';
import { asProblem } from '../../api/problem.js';
import { refresh } from '../../state/loading.js';
import { Button } from '../../ui/button.js';
import { closeDialog, Dialog, openDialog } from '../../ui/dialog.js';
import { clearToast, toast } from '../../ui/toast.js';

interface Named {
  name: string;
}

interface Batch<Item, Result> {
  /** Such as Moving and Moved. */
  verb: [doing: string, done: string];
  /** What follows the subject, such as ` to “Plans”`. */
  where?: string;
  /** Gives undefined for an item that was skipped. */
  change: (item: Item, isLast: boolean) => Promise<Result | undefined>;
  /** Gives the way to undo these, if there is one. */
  undo?: (results: Result[]) => (() => void) | undefined;
}

let running = 0;
addEventListener('beforeunload', (event) => running > 0 && event.preventDefault());

export function describeItems(items: readonly Named[]): string {
  return items.length === 1 ? `“${items[0]?.name}”` : `${items.length} items`;
}

/** Changes one item after another. One that fails does not stop the rest, and is named with its reason. */
export async function changeEach<Item extends Named, Result extends Named>(
  items: readonly Item[],
  { verb: [doing, done], where = '', change, undo }: Batch<Item, Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  const failures: Failure[] = [];
  running++;
  for (const [index, item] of items.entries()) {
    toast(`${doing} ${items.length === 1 ? describeItems(items) : `${index + 1} of ${items.length}`}…`);
    try {
      const result = await change(item, index === items.length - 1);
      if (result) results.push(result);
    } catch (error) {
      failures.push({ name: item.name, reason: asProblem(error).message });
    }
  }
  running--;
  refresh();
  if (results.length > 0) toast(`${done} ${describeItems(results)}${where}.`, undo?.(results));
  else clearToast();
  if (failures.length > 0) openDialog(<Failures failures={failures} done={done} />);
  return results;
}

interface Failure extends Named {
  reason: string;
}

function Failures({ failures, done }: { failures: Failure[]; done: string }): VNode {
  return (
    <Dialog title={`${describeItems(failures)} could not be ${done.toLowerCase()}`}>
      <div class="stack">
        <ul class="entries">
          {failures.map(({ name, reason }, index) => (
            <li key={index}>
              {failures.length > 1 && <bdi>{name}</bdi>}
              <p class="harmful">{reason}</p>
            </li>
          ))}
        </ul>
        <div class="actions end">
          <Button primary onClick={closeDialog}>
            OK
          </Button>
        </div>
      </div>
    </Dialog>
  );
}
