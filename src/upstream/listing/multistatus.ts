import { Parser } from 'htmlparser2';
import { upstreamFailed } from '../failures.js';
import { decodeName, type Entry } from './entry.js';

export const PROPFIND_BODY =
  '<?xml version="1.0"?><propfind xmlns="DAV:"><prop><resourcetype/><getcontentlength/></prop></propfind>';

interface Member {
  segments: string[];
  kind: Entry['kind'];
  size: number | null;
}

/** Reads the reply to a PROPFIND of depth 1 as it arrives. */
export async function readMultistatus(body: AsyncIterable<string>): Promise<Entry[]> {
  const members: Member[] = [];
  let member: Member | undefined;
  let text = '';
  let complete = false;

  const parser = new Parser(
    {
      onopentagname(tag) {
        text = '';
        if (localName(tag) === 'response') member = { segments: [], kind: 'file', size: null };
        else if (localName(tag) === 'collection' && member) member.kind = 'folder';
      },
      ontext(more) {
        text += more;
      },
      onclosetag(tag, implied) {
        const name = localName(tag);
        if (name === 'multistatus') complete = !implied;
        if (!member) return;
        if (name === 'href')
          member.segments = text
            .trim()
            .replace(/^\w+:\/\/[^/]*/, '')
            .split('/')
            .filter(Boolean);
        else if (name === 'getcontentlength' && /^\d+$/.test(text.trim())) member.size = Number(text);
        else if (name === 'response') members.push(member);
      },
    },
    { xmlMode: true },
  );
  for await (const chunk of body) parser.write(chunk);
  parser.end();

  // The folder lists itself, one level above its members. Going by depth works behind a path-rewriting proxy too.
  const depth = members.reduce((least, { segments }) => Math.min(least, segments.length), Infinity);
  const itself = members.filter(({ segments }) => segments.length === depth);
  if (!complete || itself.length !== 1 || itself[0]?.kind !== 'folder') {
    throw upstreamFailed("The file server's reply to PROPFIND is cut short, or is not about a folder.");
  }
  return members
    .filter(({ segments }) => segments.length === depth + 1)
    .map(({ segments, kind, size }) => ({
      name: decodeName(segments[depth] ?? ''),
      kind,
      size: kind === 'file' ? size : null,
    }));
}

function localName(tag: string): string {
  return tag.slice(tag.indexOf(':') + 1);
}
