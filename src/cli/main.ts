#!/usr/bin/env node
import { Command } from 'commander';
import { FilewardenError, systemCode } from '../errors.js';
import { VERSION } from '../version.js';
import { addAdoptCommand } from './adopt.js';
import { addFileCommands } from './files.js';
import { addGroupCommands } from './group.js';
import { printable } from './output.js';
import { addLinkCommands, addTokenCommands } from './secrets.js';
import { addServeCommand } from './serve.js';
import { addSharingCommands } from './sharing.js';
import { addUpkeepCommands } from './upkeep.js';
import { addUserCommands } from './user.js';

const EXAMPLES = `
Examples:
  $ filewarden serve --upstream http://127.0.0.1:9000
  $ filewarden adopt --owner admin --upstream http://127.0.0.1:9000
  $ filewarden grant /reports read --user alice`;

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
addLinkCommands(program);
addTokenCommands(program);
addUpkeepCommands(program);

// As when the output is piped into head.
process.stdout.on('error', (error) => {
  if (systemCode(error) !== 'EPIPE') throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = 1;
  const detail = explain(error);
  const known =
    error instanceof FilewardenError ? { code: error.code, ...error.extra } : { code: 'internal' };
  const text = process.argv.includes('--json')
    ? JSON.stringify({ ...known, detail })
    : detail.split('\n').map(printable).join('\n');
  process.stderr.write(`${text}\n`);
}

/** An operator sees the cause too, which a client of the gateway never does. */
function explain(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (!(error instanceof FilewardenError))
    return systemCode(error) ? error.message : (error.stack ?? error.message);
  const cause = error.cause instanceof Error ? error.cause.message || systemCode(error.cause) : undefined;
  return cause ? `${error.detail} (${cause})` : error.detail;
}
