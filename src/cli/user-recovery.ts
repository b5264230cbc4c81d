import type { Command } from 'commander';
import { counted } from '../display/counted.js';
import type { FactorsRecord, InvitationRecord } from '../model/factors.js';
import { addCommand, timeArgument, withGateway } from './command.js';

/** The commands that let a user in, or back in. */
export function addRecoveryCommands(user: Command): void {
  addCommand(user, 'invite <name>', 'Print a link with which a user sets a first or a new password', [
    'user invite alice',
    'user invite alice --expires 2h',
  ])
    .option('--expires <when>', 'a duration or a time (default: 3d)', timeArgument(1))
    .action((name: string, flags: { expires?: Date }, command: Command) =>
      withGateway(command, async ({ users }) => {
        const invitation = await users.invite(name, { expiresAt: flags.expires });
        return { data: invitation, text: invitationLines(name, invitation) };
      }),
    );

  addCommand(user, 'uninvite <name>', 'Withdraw that link', ['user uninvite alice']).action(
    (name: string, _flags: unknown, command: Command) =>
      withGateway(command, async ({ users }) => {
        await users.uninvite(name);
        return { data: { uninvited: name }, text: `Withdrew the link of ${name}.` };
      }),
  );

  addCommand(user, 'factors <name>', "Show a user's second factors", ['user factors alice']).action(
    (name: string, _flags: unknown, command: Command) =>
      withGateway(command, async ({ users }) => {
        const factors = await users.factors(name);
        return { data: factors, text: factorLines(name, factors) };
      }),
  );

  addCommand(user, 'reset-factors <name>', "Remove a user's second factors, and end their sessions", [
    'user reset-factors alice',
  ]).action((name: string, _flags: unknown, command: Command) =>
    withGateway(command, async ({ users }) => {
      await users.resetFactors(name);
      return {
        data: { reset: name },
        text: `${name} has no second factor now, and is logged out everywhere.`,
      };
    }),
  );
}

export function invitationLines(name: string, { url, expiresAt }: InvitationRecord): string[] {
  return [
    url,
    `Send this to ${name} alone. It sets the password once, until ${expiresAt}.`,
    ...(url.startsWith('/') ? ["Put the gateway's address before it, or set publicUrl."] : []),
  ];
}

function factorLines(name: string, { totp, passkeys, recoveryCodes }: FactorsRecord): string[] {
  if (!totp && passkeys.length === 0) return [`${name} has no second factor.`];
  return [
    ...(totp ? ['Authenticator app'] : []),
    ...passkeys.map((key) => `Passkey "${key.name}", last used ${key.lastUsedAt?.slice(0, 10) ?? 'never'}`),
    `${counted(recoveryCodes, 'recovery code')} left`,
  ];
}
