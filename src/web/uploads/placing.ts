// Turns what was dropped or chosen into jobs for the queue, and settles the names that are taken.
import type { FileRecord, Page } from '../../model/records.js';
import type { ShareMark } from '../../model/reports.js';
import { isNameTaken, Problem } from '../api/problem.js';
import { api, get, routeUrl, send, withQuery } from '../api/request.js';
import { clashAsker } from '../naming/clash.js';
import type { Choice, Clash } from '../naming/question.js';
import { type Folder, type Holder, lookUp, nameOfFolder, underFreeName } from '../naming/names.js';
import { holds } from '../sharing/roles.js';
import type { Offers } from '../offers.js';
import type { Incoming } from './incoming.js';
import { enqueue, type Outcome, type Turn } from './queue.js';
import { transmit, type Watch } from './transfer.js';

interface Target {
  folder: Folder;
  /** The folders on the way there, for the panel. */
  prefix: string;
  /** Whether it was dropped on My files, where nobody expects others to get it. */
  isPrivate: boolean;
  offers: Offers;
  ask: (clash: Omit<Clash, 'more'>) => Promise<Choice>;
}

type IncomingFile = Extract<Incoming, { kind: 'file' }>;
type IncomingFolder = Extract<Incoming, { kind: 'folder' }>;

export function canUploadTo(folder: Folder, { urls, mayAddTo }: Offers): boolean {
  // The form's route knows no folders.
  return mayAddTo(folder) && (folder ? urls.upload : (urls.upload ?? urls.multipartUpload)) !== undefined;
}

export function upload(items: Incoming[], folder: Folder, offers: Offers): void {
  const askOne = clashAsker();
  const more = items.length > 1 || items[0]?.kind === 'folder';
  // One at a time, since an answer for all must reach those that already wait.
  let lastAnswer: Promise<unknown> = Promise.resolve();
  const ask: Target['ask'] = (clash) => {
    const answer = lastAnswer.then(() => askOne({ ...clash, more }));
    lastAnswer = answer;
    return answer;
  };
  enqueueAll(items, { folder, prefix: '', isPrivate: !folder, offers, ask });
}

export function replaceContent(old: FileRecord, file: File, offers: Offers): void {
  // Its turn may be long in coming. A retry is about the version that is there then.
  const confirmed = lastModified(old, offers);
  let isRetry = false;
  const run = async (turn: Turn): Promise<Outcome> => {
    const version = isRetry ? lastModified(old, offers) : confirmed;
    isRetry = true;
    return replace(old, await version, file, offers, turn);
  };
  enqueue({ label: old.name, kind: 'file', run });
}

/** @param isNew whether the folder has just been made, and so holds nothing */
function enqueueAll(items: Incoming[], target: Target, isNew = false): void {
  let known: ReturnType<typeof lookUp> | undefined;
  const lookUpAll = (): ReturnType<typeof lookUp> =>
    (known ??= lookUp(target.folder, isNew ? [] : items.map(({ name }) => name)));

  for (const item of items) {
    let isRetry = false;
    const run = async (turn: Turn): Promise<Outcome> => {
      const holders = isRetry ? lookUp(target.folder, [item.name]) : lookUpAll();
      isRetry = true;
      const holder = (await holders)(item.name);
      try {
        return await place(item, holder, target, turn);
      } catch (error) {
        // The name may have been taken while it waited.
        const late = isNameTaken(error) && !holder && (await lookUp(target.folder, [item.name]))(item.name);
        if (!late) throw error;
        return place(item, late, target, turn);
      }
    };
    enqueue({ label: target.prefix + item.name, kind: item.kind, run });
  }
}

function place(item: Incoming, holder: Holder | undefined, target: Target, turn: Turn): Promise<Outcome> {
  return item.kind === 'file'
    ? placeFile(item, holder, target, turn)
    : placeFolder(item, holder, target, turn);
}

async function placeFile(
  item: IncomingFile,
  holder: Holder | undefined,
  target: Target,
  turn: Turn,
): Promise<Outcome> {
  const { folder, offers, ask } = target;
  const { urls, maxUploadSize: sizeLimit } = offers;
  const file = await item.read();
  async function create(name: string): Promise<Outcome> {
    const multipart = urls.upload === undefined;
    const url = withQuery(
      routeUrl(urls.upload ?? urls.multipartUpload ?? ''),
      multipart ? {} : { name, folder: folder?.id },
    );
    const named = multipart ? new File([file], name, { type: file.type }) : file;
    await transmit({ file: named, method: 'POST', url, multipart, sizeLimit }, turn);
    return { state: 'done', note: name === item.name ? undefined : `Uploaded as “${name}”` };
  }
  if (!holder) return underOwnName(item, folder, create);

  const replacing =
    holder.kind === 'file' && !holder.hasNamesake && urls.replace && holds(holder.permissions, 'edit')
      ? {
          oldSize: holder.size,
          oldTime: holder.updatedAt,
          newSize: file.size,
          newTime: new Date(file.lastModified).toISOString(),
        }
      : undefined;
  const choice = await turn.standAside(ask({ name: item.name, place: nameOfFolder(folder), replacing }));
  if (choice === 'skip') return { state: 'skipped' };
  if (choice === 'keep') return underFreeName(item, folder, create);
  // The answer was about the file as it was shown. It may have been saved since, or put aside to be kept.
  const present = (await lookUp(folder, [item.name]))(item.name);
  return present?.id === holder.id && present.updatedAt === holder.updatedAt && present.size === holder.size
    ? replace(holder, await lastModified(holder, offers), file, offers, turn)
    : placeFile(item, present, target, turn);
}

/** A folder of the same name is filled up, and each clash inside it gets its own question. */
async function placeFolder(
  item: IncomingFolder,
  holder: Holder | undefined,
  target: Target,
  { signal, standAside }: Turn,
): Promise<Outcome> {
  const { folder, offers, ask } = target;
  if (!offers.folders)
    throw new Problem(0, 'This file server has no folders. Upload the files in it instead.');
  const inside = await item.read();
  const create = (name: string): Promise<FileRecord> =>
    send('POST', api`folders`, { name, folder: folder?.id, team: true });

  const only = holder?.kind === 'folder' && !holder.hasNamesake ? holder : undefined;
  // Anyone can put a folder in My files, by making the user one of its owners.
  const shared = only && target.isPrivate && (await isShared(only));
  const merged = shared ? undefined : only;
  if (
    holder &&
    !merged &&
    (await standAside(ask({ name: item.name, place: nameOfFolder(folder), shared }))) === 'skip'
  )
    return { state: 'skipped' };
  signal.throwIfAborted();
  const made = merged ?? (await (holder ? underFreeName : underOwnName)(item, folder, create));
  signal.throwIfAborted();
  enqueueAll(inside, { ...target, folder: made, prefix: `${target.prefix}${made.name}/` }, !merged);
  return { state: 'done' };
}

async function isShared({ id }: FileRecord): Promise<boolean> {
  return (await get<Page<ShareMark>>(api`sharing`, { id })).items.length > 0;
}

/** In a drop box there is nothing to compare with, and nothing may be replaced, so a clash needs no question. */
async function underOwnName<Result>(
  item: Incoming,
  folder: Folder,
  create: (name: string) => Promise<Result>,
): Promise<Result> {
  try {
    return await create(item.name);
  } catch (error) {
    if (!isNameTaken(error) || !folder || holds(folder.permissions, 'read')) throw error;
    return underFreeName(item, folder, create);
  }
}

/** By the file server's clock, which a record's time is not. An ETag would not do: proxies that compress change it. */
async function lastModified({ id, permissions }: FileRecord, { urls }: Offers): Promise<string | null> {
  if (!urls.download || !holds(permissions, 'read')) return null;
  const reply = await fetch(routeUrl(urls.download, id), { method: 'HEAD', cache: 'no-store' }).catch(
    () => {},
  );
  return reply?.ok && !reply.redirected ? reply.headers.get('last-modified') : null;
}

async function replace(
  old: FileRecord,
  unmodifiedSince: string | null,
  file: File,
  { urls, maxUploadSize }: Offers,
  watch: Watch,
): Promise<Outcome> {
  await transmit(
    {
      file,
      method: 'PUT',
      url: routeUrl(urls.replace ?? '', old.id),
      sizeLimit: maxUploadSize,
      unmodifiedSince,
    },
    watch,
  );
  return { state: 'done', note: 'Replaced' };
}
