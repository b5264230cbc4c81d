import type { FileRecord } from '../model/records.js';

export type FileCategory = 'folder' | 'image' | 'video' | 'audio' | 'pdf' | 'text' | 'archive' | 'file';

const CATEGORIES: [category: FileCategory, types: RegExp, extensions: RegExp][] = [
  ['image', /^image\//, /\.(png|jpe?g|gif|webp|avif|svg|bmp|ico|apng|jfif|heic|tiff?)$/i],
  ['video', /^video\//, /\.(mp4|webm|mov|m4v|ogv|mkv|avi|mpe?g|wmv|3gp)$/i],
  ['audio', /^audio\//, /\.(mp3|wav|flac|ogg|oga|opus|m4a|m4b|mka|aac|aiff?|wma)$/i],
  ['pdf', /^application\/pdf/, /\.pdf$/i],
  [
    'text',
    /^text\/|[/+](json|xml|yaml|toml|javascript|sql|x-sh|x-subrip)(;|$)/,
    /\.(txt|md|markdown|rst|csv|tsv|log|json|xml|ya?ml|toml|ini|conf|html?|css|js|py|go|rs|sh|sql|srt|vtt|nfo)$|^(readme|licen[cs]e|copying|changelog|makefile|dockerfile)$/i,
  ],
  ['archive', /\/(zip|gzip|x-(tar|xz|bzip2|7z-compressed))/, /\.(zip|gz|tgz|tar|xz|bz2|7z)$/i],
];

/** Chooses a file's icon and its preview: by its type, or failing that by its name. */
export function categoryOf({ kind, type, name }: Pick<FileRecord, 'kind' | 'type' | 'name'>): FileCategory {
  if (kind === 'folder') return 'folder';
  const match =
    CATEGORIES.find(([, types]) => types.test(type ?? '')) ??
    CATEGORIES.find(([, , extensions]) => extensions.test(name));
  return match?.[0] ?? 'file';
}
