import type { Logger } from 'pino';
import { parseSettings, type SettingsInput } from '../config/settings.js';
import { createLog } from '../gateway/log.js';
import { printable, warn } from './output.js';

const WARNING = 40;

interface Entry {
  level: number;
  msg: string;
  err?: { message: string };
}

/** A person watches a start. Until it has ended, warnings are told in plain words, and other lines are held back. */
export function serverLog(settings: SettingsInput): { logger: Logger; started: () => void } {
  let held: string[] | undefined = [];
  const { log, flush } = createLog(parseSettings(settings).logLevel, (line) => {
    if (!held) return false;
    const { level, msg, err } = JSON.parse(line) as Entry;
    if (level < WARNING) held.push(line);
    else warn(printable(err ? `${msg}: ${err.message}` : msg));
    return true;
  });
  process.once('exit', flush);
  return {
    logger: log,
    started() {
      if (held?.length) process.stdout.write(held.join(''));
      held = undefined;
    },
  };
}
