import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { formatSize } from '../../display/format.js';
import { Button } from '../ui/button.js';
import { Dialog } from '../ui/dialog.js';
import { Time } from '../ui/time.js';
import type { Question } from './question.js';

export function ClashDialog({ question }: { question: Question }): VNode {
  const { name, place, replacing, shared, more, answer } = question;
  const [forAll, setForAll] = useState(false);
  return (
    <Dialog title={`“${name}” is already there`} onClose={() => answer('skip', true)}>
      <div class="stack">
        <p class="muted">
          {place ? `“${place}”` : 'The folder'} has something of this name.
          {shared && ' Others can open it. To add to it all the same, open it and upload there.'}
          {replacing && ' Replacing keeps its sharing and links, and its old content is lost.'} Keeping both
          adds a number to the new name.
        </p>
        {replacing && (
          <dl class="panel comparison">
            <dt>There now</dt>
            <dd>
              {formatSize(replacing.oldSize)} · <Time at={replacing.oldTime} />
            </dd>
            <dt>Yours</dt>
            <dd>
              {formatSize(replacing.newSize)} · <Time at={replacing.newTime} />
            </dd>
          </dl>
        )}
        {more && (
          <label class="check">
            <input type="checkbox" checked={forAll} onChange={() => setForAll(!forAll)} />
            Do the same for all
          </label>
        )}
        <div class="actions end">
          <Button onClick={() => answer('skip', forAll)}>Skip</Button>
          {replacing && <Button onClick={() => answer('replace', forAll)}>Replace</Button>}
          <Button primary onClick={() => answer('keep', forAll)}>
            Keep both
          </Button>
        </div>
      </div>
    </Dialog>
  );
}
