import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { FactorsRecord } from '../../model/factors.js';
import { api, send } from '../api/request.js';
import { useMe } from '../state/me.js';
import { Button } from '../ui/button.js';
import { closeDialog, Dialog, openDialog } from '../ui/dialog.js';
import { Form, type Values } from '../ui/form.js';
import { Icon } from '../ui/icon.js';
import { ProofField } from './proof-field.js';

export function showRecoveryCodes(codes: string[]): void {
  openDialog(<RecoveryCodes codes={codes} />);
}

export function renewRecoveryCodes(factors: FactorsRecord): void {
  async function renew({ currentPassword }: Values): Promise<void> {
    const made = await send<{ recoveryCodes: string[] }>('POST', api`me/recovery-codes`, { currentPassword });
    showRecoveryCodes(made.recoveryCodes);
  }
  openDialog(
    <Dialog title="New recovery codes">
      <Form action="Make new codes" onSubmit={renew} onCancel={closeDialog}>
        <p class="muted">The codes that you have now stop working.</p>
        <ProofField factors={factors} />
      </Form>
    </Dialog>,
  );
}

function RecoveryCodes({ codes }: { codes: string[] }): VNode {
  const { username } = useMe();
  const download = useRef<HTMLAnchorElement>(null);
  useLayoutEffect(() => download.current?.focus(), []);
  const text = [`Recovery codes of ${username} at ${location.host}. Each works once.`, '', ...codes, ''].join(
    '\n',
  );
  return (
    <Dialog title="Save your recovery codes">
      <div class="stack">
        <p class="muted">
          If you lose your device, each of these gets you in once, together with your password. They replace
          any earlier ones, and cannot be shown again.
        </p>
        <ul class="codes" aria-label="Your new recovery codes">
          {codes.map((code) => (
            <li key={code}>{code}</li>
          ))}
        </ul>
        <div class="actions end">
          <a
            ref={download}
            class="button"
            download="filewarden-recovery-codes.txt"
            href={`data:text/plain;charset=utf-8,${encodeURIComponent(text)}`}
          >
            <Icon name="download" />
            Download
          </a>
          <Button primary onClick={closeDialog}>
            I have saved them
          </Button>
        </div>
      </div>
    </Dialog>
  );
}
