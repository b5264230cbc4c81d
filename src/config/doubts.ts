import { quoted } from '../model/quote.js';
import type { Settings } from './settings.js';

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;
const SMALL_UPLOAD_BYTES = 10_000;
// What a word processor or a web page leaves around a value.
const PASTED = /^[“”„‘’\u00A0]|[“”‘’\u00A0]$/;
const SEVERAL_PATTERNS = /\s-?(?:\*\S|\.\w)|[;|\n]/;

/** One sentence for each setting that is valid, but probably not what its author meant. */
export function doubtsAbout(settings: Settings): string[] {
  const doubts: string[] = [];
  if (settings.auditRetention < DAY_MS) {
    doubts.push(
      `auditRetention erases the audit trail after only ${inWords(settings.auditRetention)}. Days are written as 90d, and m means minutes.`,
    );
  }
  if (settings.trashRetention < DAY_MS)
    doubts.push(
      `trashRetention empties the trash after only ${inWords(settings.trashRetention)}. Days are written as 30d.`,
    );
  if (settings.maxUploadSize !== undefined && settings.maxUploadSize <= SMALL_UPLOAD_BYTES)
    doubts.push(`maxUploadSize is only ${settings.maxUploadSize} bytes. Give it a unit, as in 500MB.`);
  for (const name of ['dataDir', 'dir'] as const) {
    if (settings[name]?.startsWith('~/'))
      doubts.push(
        `${name} is in a folder named ~ in the current one, since that exists. Move it to your home folder.`,
      );
  }
  for (const name of ['sessionIdle', 'sessionLifetime', 'loginWindow'] as const) {
    if (settings[name] < MINUTE_MS)
      doubts.push(`${name} is only ${inWords(settings[name])}. A number without a unit counts seconds.`);
  }
  for (const name of ['reservedNames', 'ignore'] as const) {
    const joined = settings[name]?.find((pattern) => SEVERAL_PATTERNS.test(pattern));
    if (joined) doubts.push(`${name} takes ${quoted(joined)} for one name. Put commas between several.`);
  }
  for (const [name, value] of Object.entries(settings)) {
    if ([value].flat().some((item) => typeof item === 'string' && PASTED.test(item)))
      doubts.push(
        `${name} starts or ends with a curly quote or a no-break space, which counts as part of it.`,
      );
  }
  if (settings.redisCa && settings.redisUrl && !settings.redisUrl.startsWith('rediss'))
    doubts.push('redisCa is set, but Redis is reached without TLS. For TLS, start its URL with rediss.');
  if (settings.upstreamCa && settings.upstream?.startsWith('http:'))
    doubts.push(
      'upstreamCa is set, but the upstream is reached without TLS. For TLS, start its URL with https.',
    );
  return doubts;
}

function inWords(ms: number): string {
  return ms < 2 * MINUTE_MS ? `${ms / 1000} s` : `${Math.round(ms / MINUTE_MS)} minutes`;
}
