import type { VNode } from 'preact';
import { formatMoment } from '../../display/format.js';
import type { InvitationRecord } from '../../model/factors.js';
import type { UserRecord } from '../../model/records.js';
import { api, get, send } from '../api/request.js';
import { useAction } from '../state/action.js';
import { useLoad } from '../state/loading.js';
import { closeDialog, confirm, Dialog, openDialog } from '../ui/dialog.js';
import { Entry } from '../ui/entry.js';
import { Form } from '../ui/form.js';
import { Button } from '../ui/button.js';
import { Secret } from '../ui/secret.js';
import { ProblemNotice } from '../ui/states.js';
import { toast } from '../ui/toast.js';

export function offerInvitation(user: UserRecord): void {
  openDialog(
    <Dialog title={titleFor(user)}>
      <Form action="Make link" onSubmit={() => invite(user)} onCancel={closeDialog}>
        <p class="muted">
          With the link they choose a password that you never see. It replaces any earlier link.
          {user.hasPassword && ' Their present password works until they use it.'}
          {user.secondFactor && ' They will still need their second factor.'}
        </p>
        <OpenLink user={user} />
      </Form>
    </Dialog>,
  );
}

function OpenLink({ user: { username } }: { user: UserRecord }): VNode {
  const url = api`users/${username}/invitation`;
  const loading = useLoad(() => get<{ expiresAt: string | null }>(url), [url]);
  const { problem, run } = useAction();
  const expiresAt = loading.data?.expiresAt;

  async function withdraw(): Promise<void> {
    await send('DELETE', url);
    closeDialog();
    toast(`The link of ${username} no longer works.`);
  }
  return (
    <>
      {expiresAt && (
        <ul class="entries">
          <Entry icon="link" title="A link is open" facts={[`Until ${formatMoment(expiresAt)}`]}>
            <Button onClick={() => run(withdraw)}>Withdraw</Button>
          </Entry>
        </ul>
      )}
      <ProblemNotice problem={problem ?? loading.problem} />
    </>
  );
}

export async function invite(user: UserRecord): Promise<void> {
  const { url, expiresAt } = await send<InvitationRecord>('POST', api`users/${user.username}/invitation`);
  openDialog(
    <Dialog key={url} title={titleFor(user)}>
      <div class="stack">
        <p class="muted">
          Send this to <bdi>{user.username}</bdi> alone: whoever opens it sets the password. It works once,
          until {formatMoment(expiresAt)}. To withdraw it, open this again from their menu.
        </p>
        <Secret label="The link" value={url} />
        <div class="actions end">
          <Button onClick={closeDialog}>Done</Button>
        </div>
      </div>
    </Dialog>,
  );
}

export function resetFactors({ username }: UserRecord): void {
  confirm({
    title: `Reset the second factors of ${username}?`,
    consequence:
      'Their authenticator app, passkeys and recovery codes stop working, and they are logged out everywhere. Make sure that it is really they who asked.',
    action: 'Reset',
    async change() {
      await send('DELETE', api`users/${username}/factors`);
      toast(`${username} has no second factor now.`);
    },
  });
}

function titleFor({ username, hasPassword }: UserRecord): string {
  return hasPassword ? `A reset link for ${username}` : `Invite ${username}`;
}
