import type { Command } from 'commander';
import { addCommand } from './command.js';
import { tuneHeapForServing, withSmallYoungGeneration } from './heap.js';

export function addServeCommand(program: Command): void {
  addCommand(program, 'serve', 'Run the gateway', [
    'serve',
    'serve --dir ~/shared --follow',
    'serve --upstream http://127.0.0.1:9000 --follow',
    'serve --upstream http://127.0.0.1:9000 --workers 4',
  ])
    .option('--host <address>', 'the address to listen on (default: 127.0.0.1)')
    .option('--port <number>', 'the port to listen on (default: 8080)')
    .option('--workers <count>', 'how many processes share the port (default: 1)')
    .option(
      '--follow',
      'on a first start, give the first admin all that the file server holds, now and later',
    )
    .action(async (flags: Record<string, unknown>) => {
      tuneHeapForServing();
      const { runServer } = await withSmallYoungGeneration(() => import('./serving.js'));
      await runServer(flags);
    });
}
