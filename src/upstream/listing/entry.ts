export interface Entry {
  /** As the server gave it. Check it with `segmentFault` before it becomes part of a path. */
  name: string;
  kind: 'file' | 'folder';
  /** Null when the listing does not give it exactly. */
  size: number | null;
  /** In milliseconds since 1970. Null unless the listing gives the second and the time zone. */
  modifiedAt: number | null;
}

/** A listing as it was read. The server is asked about each name that the listing alone does not settle. */
export interface FolderIndex {
  sure: Entry[];
  /** The server's own rows which may be symbolic links, to a folder or to nothing. */
  unsure: Entry[];
  /** Links that may come from a page which the server wrapped around its rows, such as a README. */
  mentioned: Entry[];
}

/** Bytes that are not UTF-8 give a lone surrogate, which no valid name holds, so the entry is reported. */
export function decodeName(encoded: string): string {
  try {
    return decodeURIComponent(encoded);
  } catch {
    return `${encoded}\uD800`;
  }
}

export function exactSize(value: unknown): number | null {
  const size = typeof value === 'string' && /^\d{1,16}$/.test(value) ? Number(value) : value;
  return typeof size === 'number' && Number.isSafeInteger(size) && size >= 0 ? size : null;
}

/** Cut to the second, so that a listing and a Last-Modified header agree about one file. */
export function exactTime(milliseconds: number): number | null {
  return Number.isNaN(milliseconds) ? null : Math.floor(milliseconds / 1000) * 1000;
}

/** Go's two ways to write a time: `2020-02-03T04:05:06.7+01:00` and `2020-02-03 04:05:06.7 +0100 CET`. */
export function readGoTime(text: string): number | null {
  const parts = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:\.\d{1,9})? ?(?:Z|([+-]\d\d):?(\d\d))/.exec(text);
  // Year 1 is Go's "no time".
  if (!parts || text.startsWith('0001')) return null;
  const [, day, time, hours = '+00', minutes = '00'] = parts;
  return exactTime(Date.parse(`${day}T${time}${hours}:${minutes}`));
}
