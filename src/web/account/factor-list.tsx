import type { VNode } from 'preact';
import { formatDay } from '../../display/format.js';
import type { FactorsRecord } from '../../model/factors.js';
import { passkeysWorkHere } from '../api/passkeys.js';
import { api, get, send } from '../api/request.js';
import { useLoad } from '../state/loading.js';
import { Button } from '../ui/button.js';
import { FormDialog, openDialog } from '../ui/dialog.js';
import { Entry } from '../ui/entry.js';
import { Loaded } from '../ui/states.js';
import { describeUse } from '../ui/time.js';
import { addApp, addPasskey } from './add-factor.js';
import { ProofField } from './proof-field.js';
import { renewRecoveryCodes } from './recovery-codes.js';

export function FactorList({ ifNone }: { ifNone: string }): VNode {
  const loading = useLoad(() => get<FactorsRecord>(api`me/factors`));
  return (
    <Loaded from={loading}>
      {(factors) => (
        <div class="stack">
          {countOf(factors) > 0 ? <Held factors={factors} /> : <p class="muted">{ifNone}</p>}
          {!passkeysWorkHere() && (
            <small>Passkeys are not offered here: they need https and a host name.</small>
          )}
          <div class="actions end">
            {!factors.totp && (
              <Button icon="device" onClick={() => addApp(factors)}>
                Set up an app
              </Button>
            )}
            {passkeysWorkHere() && (
              <Button icon="key" onClick={() => addPasskey(factors)}>
                Add a passkey
              </Button>
            )}
          </div>
        </div>
      )}
    </Loaded>
  );
}

function countOf({ totp, passkeys }: FactorsRecord): number {
  return passkeys.length + Number(totp);
}

function Held({ factors }: { factors: FactorsRecord }): VNode {
  const isNeeded = factors.required && countOf(factors) === 1;
  return (
    <ul class="entries">
      {factors.totp && (
        <Entry
          icon="device"
          title="Authenticator app"
          facts={[isNeeded ? 'Required' : 'Asked after your password']}
        >
          {isNeeded ? (
            <Button onClick={() => addApp(factors)}>Replace</Button>
          ) : (
            <Button onClick={() => remove(factors, 'the authenticator app', api`me/totp`)}>Remove</Button>
          )}
        </Entry>
      )}
      {factors.passkeys.map(({ id, name, createdAt, lastUsedAt }) => (
        <Entry
          key={id}
          icon="key"
          title={name}
          facts={[`Passkey, added ${formatDay(createdAt)}`, describeUse(lastUsedAt), isNeeded && 'Required']}
        >
          {!isNeeded && (
            <Button onClick={() => remove(factors, `“${name}”`, api`me/passkeys/${id}`)}>Remove</Button>
          )}
        </Entry>
      ))}
      <Entry icon="text" title="Recovery codes" facts={[`${factors.recoveryCodes || 'None'} left`]}>
        <Button onClick={() => renewRecoveryCodes(factors)}>Renew</Button>
      </Entry>
    </ul>
  );
}

function remove(factors: FactorsRecord, what: string, url: string): void {
  openDialog(
    <FormDialog
      danger
      title={`Remove ${what}?`}
      action="Remove"
      onSubmit={({ currentPassword }) => send('DELETE', url, { currentPassword })}
    >
      <p class="muted">
        {countOf(factors) === 1
          ? 'It is your only second factor. Your password alone will open your account again.'
          : 'It will no longer log you in. Your other second factors stay.'}
      </p>
      <ProofField factors={factors} />
    </FormDialog>,
  );
}
