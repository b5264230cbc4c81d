import { startApache } from '../apache.js';
import { startShippedNginx } from '../nginx.js';
import { lacks, scratchFolder } from '../processes.js';
import { startRclone } from '../rclone.js';
import type { Server } from './estate.js';

const SERVERS: { name: string; programs: string[]; start: () => Server | Promise<Server> }[] = [
  { name: 'nginx', programs: ['nginx'], start: startShippedNginx },
  { name: 'Apache', programs: ['apache2'], start: startApache },
  { name: 'rclone', programs: ['rclone'], start: startRclone },
  {
    name: 'the built-in server',
    programs: [],
    start: () => ({ folder: scratchFolder('files'), url: undefined, stop() {} }),
  },
];

/** For `describe.each`. */
export function everyServer(suite: string) {
  return SERVERS.filter(({ name, programs }) => !lacks(`${suite} ${name}`, ...programs));
}
