export interface Entry {
  name: string;
  kind: 'file' | 'folder';
  /** Null when the listing does not give it exactly. */
  size: number | null;
}

/** Bytes that are not UTF-8 give a lone surrogate, which no valid name holds, so the entry is reported. */
export function decodeName(encoded: string): string {
  try {
    return decodeURIComponent(encoded);
  } catch {
    return `${encoded}\uD800`;
  }
}
