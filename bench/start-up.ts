import { execFileSync } from 'node:child_process';
import { BIN } from '../test/support/cli.js';
import { atMost, interleave, printTable, ROUNDS, type Row } from './report.js';
import { NODE } from './rig.js';

export async function startUp(): Promise<Row[]> {
  const time = (...args: string[]): Promise<{ ms: number }> => {
    const start = performance.now();
    // A variable such as NODE_EXTRA_CA_CERTS would slow both alike, and so flatter the ratio.
    execFileSync(NODE, args, { env: {} });
    return Promise.resolve({ ms: performance.now() - start });
  };
  const { help, node } = await interleave(
    { help: () => time(BIN, '--help'), node: () => time('-e', '0') },
    ROUNDS * 3,
  );
  printTable(['filewarden --help, ms', 'node -e 0, ms'], [[help.ms, node.ms]]);
  return [atMost('filewarden --help, against node -e 0', help.ms / node.ms, 4)];
}
