import { parseHttpDate } from '../../model/http-date.js';
import type { Questioner } from '../questioner.js';
import type { Reply } from '../connection.js';
import { unlistedFolder, upstreamFailed } from '../failures.js';
import { decodeName, type Entry, exactSize, exactTime, type FolderIndex } from './entry.js';
import { appendText, readMarkup } from './markup.js';

const PROPFIND_BODY =
  '<?xml version="1.0"?><propfind xmlns="DAV:"><prop><resourcetype/><getcontentlength/><getlastmodified/></prop></propfind>';

export type Described = Entry | { kind: 'missing' };

interface Member {
  entry: Entry;
  /** How many segments its URL has. */
  depth: number;
  /** Whether the server gave its kind. */
  typed: boolean;
  /** Given in place of its properties, or as a refusal of them. */
  status?: number;
}

export async function propfind(server: Questioner, path: string, depth: 0 | 1): Promise<Reply> {
  const headers = { depth: String(depth), 'content-type': 'application/xml' };
  const reply = await server.request('PROPFIND', path, { headers, body: PROPFIND_BODY });
  if (reply.statusCode === 207) server.observed.speaksWebdav = true;
  return reply;
}

/** Reads the reply to a PROPFIND of depth 0. Undefined if it does not give the kind. */
export async function readOneMember(reply: Reply): Promise<Described | undefined> {
  let highest: Member | undefined;
  await readMembers(reply, (member) => {
    if (!highest || member.depth < highest.depth) highest = member;
  });
  if (isAbsent(highest?.status)) return { kind: 'missing' };
  return highest?.typed ? highest.entry : undefined;
}

/** Reads the reply to a PROPFIND of depth 1 as it arrives. */
export async function readMultistatus(
  reply: Reply,
  mayBeLink: (entry: Entry) => boolean,
): Promise<FolderIndex> {
  let refused = false;
  const levels = new Map<number, FolderIndex>();
  await readMembers(reply, ({ entry, depth, typed, status }) => {
    if (isAbsent(status)) return;
    refused ||= status === 403;
    const level = levels.get(depth) ?? { sure: [], unsure: [], mentioned: [] };
    levels.set(depth, level);
    (typed && !mayBeLink(entry) ? level.sure : level.unsure).push(entry);
  });

  // The folder lists itself, one level above its members. Going by depth works behind a path-rewriting proxy too.
  const depth = [...levels.keys()].reduce((least, each) => Math.min(least, each), Infinity);
  const top = levels.get(depth);
  // As lighttpd answers for a symbolic link to a folder.
  if (refused && levels.size === 1 && top?.sure.length === 0) throw unlistedFolder();
  if (top?.sure.length !== 1 || top.unsure.length > 0 || top.sure[0]?.kind !== 'folder') throw unusable();
  return levels.get(depth + 1) ?? { sure: [], unsure: [], mentioned: [] };
}

async function readMembers(reply: Reply, take: (member: Member) => void): Promise<void> {
  const open: string[] = [];
  let member: Member | undefined;
  let text = '';
  let complete = false;

  await readMarkup(reply.setEncoding('utf8'), 'xml', {
    open(tag) {
      const name = tag.slice(tag.indexOf(':') + 1);
      open.push(name);
      text = '';
      if (name === 'response') {
        const entry: Entry = { name: '', kind: 'file', size: null, modifiedAt: null };
        member = { entry, depth: -1, typed: false };
      } else if (name === 'resourcetype' && member) member.typed = true;
      else if (name === 'collection' && member) [member.typed, member.entry.kind] = [true, 'folder'];
    },
    text(more) {
      text = appendText(text, more);
      // When rclone fails halfway through a folder, it closes the document and then names the error.
      if (open.length === 0 && more.trim() !== '') complete = false;
    },
    close(_tag, implied) {
      const name = open.pop();
      if (name === 'multistatus') complete = !implied;
      if (!member) return;
      if (name !== 'response') return readProperty(member, name, open.at(-1), text.trim());
      if (member.depth < 0) throw unusable();
      if (member.entry.kind === 'folder') member.entry.size = null;
      take(member);
      member = undefined;
    },
  });
  if (!complete) throw unusable();
}

function readProperty(
  member: Member,
  name: string | undefined,
  parent: string | undefined,
  text: string,
): void {
  const { entry } = member;
  if (name === 'getcontentlength') entry.size ??= exactSize(text);
  else if (name === 'getlastmodified') entry.modifiedAt ??= exactTime(parseHttpDate(text));
  else if (name === 'status' && text.includes(' 403')) member.status = 403;
  else if (parent !== 'response') return;
  else if (name === 'status') member.status = Number(text.split(' ', 2)[1]);
  else if (name === 'href') {
    const segments = text
      .replace(/^\w+:\/\/[^/]*/, '')
      .split('/')
      .filter(Boolean);
    member.depth = segments.length;
    entry.name = decodeName(segments.at(-1) ?? '');
  }
}

function isAbsent(status: number | undefined): boolean {
  return status === 404 || status === 410;
}

function unusable(): Error {
  return upstreamFailed("The file server's reply to PROPFIND is cut short, or is not about a folder.");
}
