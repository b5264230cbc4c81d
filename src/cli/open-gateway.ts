import { pino } from 'pino';
import { gatherSettings } from '../config/sources.js';
import { createGateway, type Gateway } from '../gateway/gateway.js';
import { warn } from './output.js';

/** The gateway's warnings, in plain words. */
export const notices = pino(
  { level: 'warn' },
  { write: (line) => warn((JSON.parse(line) as { msg: string }).msg) },
);

export async function openForCommand(flags: Record<string, unknown>): Promise<Gateway> {
  return createGateway({
    ...(await gatherSettings(flags, process.env, warn)),
    serving: false,
    shownNames: true,
    logger: notices,
  });
}
