import { hash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { brotliCompress, gzip } from 'node:zlib';
import type { Visit } from '../http/visit.js';

// The same folder from src/pages and from dist/pages.
const FOLDER = new URL('../../dist/web/assets/', import.meta.url);
const NAMES = ['app.js', 'style.css', 'icon.svg'] as const;
const COMPRESSORS = { br: promisify(brotliCompress), gzip: promisify(gzip) };

interface Asset {
  digest: string;
  content: Buffer;
  compressed: Partial<Record<keyof typeof COMPRESSORS, Promise<Buffer>>>;
}

let assets: Map<string, Asset> | undefined;

/** All are read at once, so that an upgrade under a running process cannot mix two versions. */
function findAsset(name: string): Asset | undefined {
  assets ??= new Map(
    NAMES.filter((built) => existsSync(new URL(built, FOLDER))).map((built) => {
      const content = readFileSync(new URL(built, FOLDER));
      return [built, { digest: hash('sha256', content).slice(0, 12), content, compressed: {} }];
    }),
  );
  return assets.get(name);
}

export function assetUrl({ base }: Visit, name: (typeof NAMES)[number]): string {
  return `${base}/-/assets/${name}?v=${findAsset(name)?.digest ?? ''}`;
}

/** Says whether there is such an asset. */
export async function sendAsset({ req, res }: Visit, name: string): Promise<boolean> {
  const asset = findAsset(name);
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
