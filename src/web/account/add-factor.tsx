import { type PublicKeyCredentialCreationOptionsJSON, startRegistration } from '@simplewebauthn/browser';
import type { VNode } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import { encode } from 'uqr';
import type { FactorsRecord } from '../../model/factors.js';
import { passkeyProblem } from '../api/passkeys.js';
import { api, send } from '../api/request.js';
import { closeDialog, Dialog, openDialog } from '../ui/dialog.js';
import { Field } from '../ui/fields.js';
import { Form, type Values } from '../ui/form.js';
import { describeDevice } from './devices.js';
import { ProofField } from './proof-field.js';
import { showRecoveryCodes } from './recovery-codes.js';

const APP_TITLE = 'Set up an app';

export function addApp(factors: FactorsRecord): void {
  async function begin({ currentPassword }: Values): Promise<void> {
    const { uri } = await send<{ uri: string }>('POST', api`me/totp`, { currentPassword });
    openDialog(<ScanDialog uri={uri} />);
  }
  openDialog(
    <Dialog title={APP_TITLE}>
      <Form action="Continue" onSubmit={begin} onCancel={closeDialog}>
        <p class="muted">
          An authenticator app such as Aegis, 1Password or Google Authenticator shows a new code every 30
          seconds. You will enter it after your password.
        </p>
        <ProofField factors={factors} />
      </Form>
    </Dialog>,
  );
}

export function addPasskey(factors: FactorsRecord): void {
  async function add({ name, currentPassword }: Values): Promise<void> {
    const optionsJSON = await send<PublicKeyCredentialCreationOptionsJSON>('POST', api`me/passkeys/options`, {
      currentPassword,
    });
    const response = await startRegistration({ optionsJSON }).catch((error: unknown) =>
      Promise.reject(passkeyProblem(error)),
    );
    const { recoveryCodes } = await send<{ recoveryCodes?: string[] }>('POST', api`me/passkeys`, {
      name,
      response,
    });
    if (recoveryCodes) showRecoveryCodes(recoveryCodes);
    else closeDialog();
  }
  openDialog(
    <Dialog title="Add a passkey">
      <Form action="Add passkey" onSubmit={add} onCancel={closeDialog}>
        <p class="muted">
          A passkey logs you in with a fingerprint, a face or a PIN. From then on, your password alone will
          not.
        </p>
        <Field
          label="Name"
          name="name"
          defaultValue={describeDevice(navigator.userAgent).slice(0, 100)}
          hint="Where it is kept, such as “Work laptop”."
          required
        />
        <ProofField factors={factors} />
      </Form>
    </Dialog>,
  );
}

function ScanDialog({ uri }: { uri: string }): VNode {
  const key = /[?&]secret=(\w+)/.exec(uri)?.[1] ?? '';
  // The dialog would start at its link.
  useLayoutEffect(() => document.querySelector<HTMLElement>('dialog [name=code]')?.focus(), []);
  async function confirm({ code }: Values): Promise<void> {
    const made = await send<{ recoveryCodes: string[] }>('POST', api`me/totp/confirm`, { code });
    showRecoveryCodes(made.recoveryCodes);
  }
  return (
    <Dialog title={APP_TITLE}>
      <Form action="Turn on" onSubmit={confirm} onCancel={closeDialog}>
        <div class="scan">
          <QrCode text={uri} />
          <div>
            <p>
              Scan this with the app, <a href={uri}>open it on this device</a>, or type in the key:
            </p>
            <code>{key.replace(/.{4}(?=.)/g, '$& ')}</code>
          </div>
        </div>
        <Field label="Code from the app" name="code" autocomplete="one-time-code" required />
      </Form>
    </Dialog>
  );
}

/** Dark on light in either theme, since not every scanner reads the reverse. */
function QrCode({ text }: { text: string }): VNode {
  const { data, size } = encode(text, { border: 4 });
  const squares = data.flatMap((row, y) => row.map((dark, x) => (dark ? `M${x} ${y}h1v1h-1z` : '')));
  return (
    <svg viewBox={`0 0 ${size} ${size}`} role="img" aria-label="QR code" shape-rendering="crispEdges">
      <rect width={size} height={size} fill="white" />
      <path d={squares.join('')} fill="black" />
    </svg>
  );
}
