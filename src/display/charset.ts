// Tells the encoding of a text from its first bytes, for downloads and for the preview alike. What a server or an
// uploader says comes second: many call everything UTF-8, or everything Latin-1.

/** As much as is ever looked at. */
export const SAMPLE_BYTES = 65_536;

/** HTML, XML and CSS can name their own encoding, and a header would overrule that. */
const OWN_DECLARATION =
  /(?:<meta\s[^<>]{0,200}charset\s{0,9}=|^<\?xml\s[^<>]{0,100}encoding\s{0,9}=|^@charset)\s{0,9}["']?([\w-]{1,40})/i;
const DECLARATION_WITHIN = 1024;
const utf8 = new TextDecoder();

export interface Sample {
  bytes: Uint8Array;
  /** Otherwise it may end in the middle of a character. */
  whole: boolean;
}

export function canNameCharset(type: string): boolean {
  return /^text\/(html|xml|css)\b/i.test(type);
}

export function charsetIn(type: string | null | undefined): string | undefined {
  return /;[ \t]{0,9}charset=["']?([\w-]{1,40})["']?[ \t]{0,9}(;|$)/i.exec(type ?? '')?.[1]?.toLowerCase();
}

export function declaredCharset(bytes: Uint8Array): string | undefined {
  return OWN_DECLARATION.exec(utf8.decode(bytes.subarray(0, DECLARATION_WITHIN)))?.[1];
}

/** The charset to read a text of this type in. Undefined where its reader can tell better than we can. */
export function charsetOf(type: string, { bytes, whole }: Sample): string | undefined {
  const wide = utf16Of(bytes);
  if (wide) return wide;
  const said = charsetIn(type);
  const legacy = said === undefined || /^(utf-?8|us-ascii)$/.test(said) ? undefined : said;
  if (legacy?.startsWith('utf-16')) return legacy;

  const text = utf8.decode(bytes);
  const lead = leadOfUtf8(whole || !text.endsWith('\uFFFD') ? text : text.slice(0, -1));
  if (lead > 0 || (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf)) return 'utf-8';
  if (legacy) return legacy;
  if (canNameCharset(type) && declaredCharset(bytes)) return undefined;
  if (lead === 0) return 'utf-8';
  return looksWestern(bytes) ? 'windows-1252' : undefined;
}

/** By its mark or, without one, by the zero halves of its first characters. */
function utf16Of([first, second, third, fourth]: Uint8Array): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first && third && second === 0 && fourth === 0))
    return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (second && fourth && first === 0 && third === 0))
    return 'utf-16be';
  return undefined;
}

/** Above zero if most of what is not ASCII is sound UTF-8, so that one stray byte does not garble a whole log. */
function leadOfUtf8(decoded: string): number {
  const others = decoded.replace(/[\0-\x7f]+/g, '');
  const sound = others.replaceAll('\uFFFD', '').length;
  const broken = others.length - sound;
  return broken > 0 && broken >= sound ? -1 : sound;
}

/** Western text has an accent here and there. In Cyrillic, Greek or Japanese, whole words lie outside ASCII. */
function looksWestern(bytes: Uint8Array): boolean {
  let [outside, deepInRun, run] = [0, 0, 0];
  for (const byte of bytes) {
    run = byte < 0x80 ? 0 : run + 1;
    if (run > 0) outside++;
    if (run > 3) deepInRun++;
  }
  return deepInRun * 8 < outside;
}
