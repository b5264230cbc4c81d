import { readFileSync } from 'node:fs';
import path from 'node:path';
import { projectRoot } from './processes.js';

/** What the configs in config/ send to the file server, or expect there. */
export const UPSTREAM_LOGIN = { user: 'filewarden', password: 'change-me' };

/** A file of config/, with only the values that an operator would set replaced. */
export function shippedConfig(name: string, values: Record<string, string>) {
  const text = readFileSync(path.join(projectRoot, 'config', name), 'utf8');
  const absent = Object.keys(values).find((value) => !text.includes(value));
  if (absent) throw new Error(`config/${name} no longer holds ${absent}`);
  return text.replace(new RegExp(Object.keys(values).join('|'), 'g'), (found) => values[found]!);
}

export interface Behind {
  /** Both are URLs. The gateway needs `trustedProxies: ['loopback']`. */
  gateway: string;
  upstream: string;
}

export function frontConfig(name: string, port: number, { gateway, upstream }: Behind) {
  return shippedConfig(name, {
    ':8000': `:${port}`,
    '127.0.0.1:8080': new URL(gateway).host,
    '127.0.0.1:9000': new URL(upstream).host,
  });
}
