import { Command } from 'commander';
import { VERSION } from '../version.js';
import { addAdoptCommand } from './adopt.js';
import { addFileCommands } from './files.js';
import { addGroupCommands } from './group.js';
import { addLinkCommands, addTokenCommands } from './secrets.js';
import { addServeCommand } from './serve.js';
import { addSharingCommands } from './sharing.js';
import { addKeyCommands } from './sign-on.js';
import { addSiteCommands } from './site.js';
import { addUpkeepCommands } from './upkeep.js';
import { addUserCommands } from './user.js';

const EXAMPLES = `
Examples:
  $ filewarden serve --upstream http://127.0.0.1:9000
  $ filewarden adopt --owner admin --upstream http://127.0.0.1:9000
  $ filewarden grant /reports read --user alice`;

export function createProgram(): Command {
  const program = new Command('filewarden')
    .description('Logins and per-file sharing in front of a file server that has none')
    .version(VERSION)
    .showHelpAfterError('(add --help for usage and examples)')
    .addHelpText('after', EXAMPLES);

  addServeCommand(program);
  addAdoptCommand(program);
  addUserCommands(program);
  addGroupCommands(program);
  addSharingCommands(program);
  addFileCommands(program);
  addSiteCommands(program);
  addLinkCommands(program);
  addTokenCommands(program);
  addKeyCommands(program);
  addUpkeepCommands(program);

  return program;
}
