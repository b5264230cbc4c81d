import type { VNode } from 'preact';
import { Problem } from '../api/problem.js';
import { api, send } from '../api/request.js';
import { useOffers } from '../offers.js';
import { useAction } from '../state/action.js';
import { useMe } from '../state/me.js';
import { Button } from '../ui/button.js';
import { confirm } from '../ui/dialog.js';
import { ProblemNotice } from '../ui/states.js';
import { nameOfAdd } from './roles.js';
import { Row } from './row.js';
import { directGrantOf, type GrantHolder, grantUrl, isSame, type Sharing } from './sharing.js';

const EVERYONE: GrantHolder = { user: null, group: null, audience: 'everyone' };
const PUBLIC: GrantHolder = { user: null, group: null, audience: 'public' };
const STAYS_TEAM = 'It lies in a team folder, and so stays one.';

/** For owners and admins: the ways to share that name nobody. */
export function WiderAccess({
  sharing,
  onChoose,
}: {
  sharing: Sharing;
  onChoose: (grantee: GrantHolder) => void;
}): VNode {
  const { id, name, kind, team, inTeamFolder, grantees } = sharing;
  const { admin, server } = useMe();
  const { readOnly } = useOffers();
  const { problem, run } = useAction();
  const find = (audience: GrantHolder): Sharing['grantees'][number] | undefined =>
    grantees.find((other) => isSame(other, audience));
  const [everyone, anyone] = [find(EVERYONE), find(PUBLIC)];
  const setTeam = (wanted: boolean): Promise<{ team: boolean }> =>
    send('PATCH', api`files/${id}`, { team: wanted });

  async function toggleTeam(): Promise<void> {
    if ((await setTeam(!team)).team === team) throw new Problem(409, STAYS_TEAM);
  }

  function makeDropBox(): void {
    confirm({
      title: `Make “${name}” a drop box?`,
      consequence:
        'Everyone with an account can then put files in it. They cannot open, change or take back anything, not even their own. Those who have access now keep it.',
      action: 'Make it a drop box',
      change: () =>
        setTeam(true).then(() =>
          send('PUT', grantUrl(id, EVERYONE), { permissions: [nameOfAdd(server.permissions)] }),
        ),
    });
  }

  function makePublic(): void {
    confirm({
      title: `Make “${name}” public?`,
      consequence: `Anyone who can reach this server can then open it${kind === 'folder' ? ' and all that is ever put in it' : ''}, with no login and no secret link.`,
      action: 'Make it public',
      change: () => send('PUT', grantUrl(id, PUBLIC), { permissions: ['read'] }),
    });
  }

  return (
    <section>
      <h3>More ways to share</h3>
      <ul class="entries offers">
        {!directGrantOf(everyone) && (
          <Row icon="group" title="With everyone" lines={['All who have an account here, now or later.']}>
            <Button onClick={() => onChoose(EVERYONE)}>Share with everyone</Button>
          </Row>
        )}
        {kind === 'folder' && !readOnly && !everyone && !anyone && (
          <Row
            icon="upload"
            title="Drop box"
            lines={['Everyone with an account can hand in files, and sees none.']}
          >
            <Button onClick={makeDropBox}>Make a drop box</Button>
          </Row>
        )}
        {admin && !anyone && (
          <Row icon="globe" title="Public" lines={['Anyone can open it, without a login.']}>
            <Button onClick={makePublic}>Make public</Button>
          </Row>
        )}
        {kind === 'folder' && (
          <Row
            icon="folder"
            title="Team folder"
            badge={team ? 'On' : 'Off'}
            lines={[
              team
                ? 'What people add belongs to the folder’s owners, so those who leave do not keep it.'
                : 'Now whoever adds something owns it, even after their removal. In a team folder they would not.',
              inTeamFolder && STAYS_TEAM,
            ]}
          >
            {!inTeamFolder && (
              <Button onClick={() => run(toggleTeam)}>
                {team ? 'Make a plain folder' : 'Make a team folder'}
              </Button>
            )}
          </Row>
        )}
      </ul>
      <ProblemNotice problem={problem} />
    </section>
  );
}
