import { hash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { brotliCompress, gzip } from 'node:zlib';
import type { Visit } from '../http/visit.js';

// The same folder from src/pages and from dist/pages.
const FOLDER = new URL('../../dist/web/assets/', import.meta.url);
/** As in `app.Bx3-k9Qa.js`. */
const DIGEST_IN_NAME = /\.[\w-]+(?=\.js$)/;
const COMPRESSORS = { br: promisify(brotliCompress), gzip: promisify(gzip) };

interface Asset {
  /** Undefined where the name holds it. */
  digest: string | undefined;
  content: Buffer;
  compressed: Partial<Record<keyof typeof COMPRESSORS, Promise<Buffer>>>;
}

let assets: Map<string, Asset> | undefined;

/** All are read at once, so that an upgrade under a running process cannot mix two versions. */
function builtAssets(): Map<string, Asset> {
  assets ??= new Map(
    (existsSync(FOLDER) ? readdirSync(FOLDER) : []).map((name) => {
      const content = readFileSync(new URL(name, FOLDER));
      const digest = DIGEST_IN_NAME.test(name) ? undefined : hash('sha256', content).slice(0, 12);
      return [name, { digest, content, compressed: {} }];
    }),
  );
  return assets;
}

/** @param name without a digest, such as `app.js` or `style.css` */
export function assetUrl({ base }: Visit, name: string): string {
  const [built = name, asset] =
    [...builtAssets()].find(([other]) => other.replace(DIGEST_IN_NAME, '') === name) ?? [];
  return `${base}/-/assets/${built}${asset?.digest ? `?v=${asset.digest}` : ''}`;
}

/** Says whether there is such an asset. */
export async function sendAsset({ req, res }: Visit, name: string): Promise<boolean> {
  const asset = builtAssets().get(name);
  if (!asset) return false;
  // During a rolling upgrade another version may be asked for. Ours must not be kept under that URL.
  if (req.query.v === asset.digest) res.setHeader('cache-control', 'public, max-age=31536000, immutable');
  res.type(name).vary('accept-encoding');

  const encoding = (['br', 'gzip'] as const).find((offered) => req.acceptsEncodings(offered));
  if (encoding) res.setHeader('content-encoding', encoding);
  res.send(
    encoding ? await (asset.compressed[encoding] ??= COMPRESSORS[encoding](asset.content)) : asset.content,
  );
  return true;
}
