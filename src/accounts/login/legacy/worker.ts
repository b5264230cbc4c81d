import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import pLimit from 'p-limit';
import { phpass } from './phpass.js';
import { shaCrypt } from './sha-crypt.js';

interface Jobs {
  bcrypt: [password: string, setting: string];
  apr1: [password: string, setting: string];
  phpass: Parameters<typeof phpass>;
  shaCrypt: Parameters<typeof shaCrypt>;
}

// Source text rather than a file, because Node 20 cannot start a thread from uncompiled TypeScript.
const PROGRAM = `
  const { parentPort, workerData: importer } = require('node:worker_threads');
  const load = require('node:module').createRequire(importer);
  const jobs = {
    bcrypt: load('bcryptjs').hashSync,
    apr1: load('apache-md5'),
    phpass: ${phpass.toString()},
    shaCrypt: ${shaCrypt.toString()},
  };
  parentPort.on('message', ({ job, input }) => parentPort.postMessage(jobs[job](...input)));
`;

const oneAtATime = pLimit(1);
let running: Worker | undefined;

/** Computes a hash that exists only in JavaScript, on a thread that starts at first use. */
export function hashInWorker<Job extends keyof Jobs>(job: Job, ...input: Jobs[Job]): Promise<string> {
  return oneAtATime(async () => {
    const worker = (running ??= startWorker());
    worker.ref();
    try {
      worker.postMessage({ job, input });
      const [hash] = (await once(worker, 'message')) as [string];
      return hash;
    } finally {
      worker.unref();
    }
  });
}

function startWorker(): Worker {
  // The host's own flags, such as --input-type=module, would change how the program is read.
  const worker = new Worker(PROGRAM, { eval: true, execArgv: [], workerData: import.meta.url });
  return worker.once('error', () => {
    running = undefined;
  });
}
