import type { Command } from 'commander';
import type { SiteRecord } from '../model/sites.js';
import { addCommand, withGateway } from './command.js';
import { table } from './output.js';

export function addSiteCommands(program: Command): void {
  const site = program
    .command('site')
    .description('Serve folders as web sites, whose pages run their scripts');
  site.addHelpText('after', '\nExamples:\n  $ filewarden site add /handbook');

  addCommand(site, 'add <target>', 'Declare a folder a web site, and name who can write there', [
    'site add /handbook',
  ]).action((target: string, _flags: unknown, command: Command) =>
    withGateway(command, async ({ sites }) => {
      const added = await sites.add(target);
      const text = [
        `${added.path ?? added.name} is a site. Its folders serve their index.html, and its pages run their scripts.`,
        'Whoever can write there can act as anyone who views it, even as an admin.',
        `Can write there: ${writersOf(added)}.`,
        "So can the admins, and anyone with access to the file server's disk. What earlier writers left runs too.",
      ];
      return { data: added, text };
    }),
  );

  addCommand(site, 'remove <target>', 'Make a site an ordinary folder again', [
    'site remove /handbook',
  ]).action((target: string, _flags: unknown, command: Command) =>
    withGateway(command, async ({ sites }) => {
      const outcome = await sites.remove(target);
      const text = outcome.stillInSite
        ? `${target} lies in another site, so its pages still run their scripts. "site list" shows which.`
        : `${target} ${outcome.removed ? 'is no longer' : 'was not'} a site.`;
      return { data: outcome, text, failed: outcome.stillInSite };
    }),
  );

  addCommand(site, 'list', 'List the sites, and who can write in each', ['site list']).action(
    (_flags: unknown, command: Command) =>
      withGateway(command, async ({ sites }) => {
        const all = await sites.list();
        const rows = all.map((each) => [each.id, each.path ?? each.name, writersOf(each)]);
        return { data: all, text: table([['ID', 'PATH', 'CAN WRITE'], ...rows]) };
      }),
  );
}

function writersOf({ writers: { users, groups, everyone } }: SiteRecord): string {
  const joiners = groups.map((group) => `whoever joins the group ${group}`);
  return [...(everyone ? ['every user'] : []), ...users, ...joiners].join(', ') || 'no user';
}
