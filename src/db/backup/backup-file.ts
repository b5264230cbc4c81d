// A backup is gzipped lines of JSON: a heading, then each table's description and its rows, then an end mark.
// A row is an array of its values as Postgres writes them, and is never parsed here.
import { randomUUID } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { open, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { z } from 'zod';
import { FilewardenError, systemCode } from '../../errors.js';
import { unreadable } from '../../formats/text.js';

export const FORMAT = 'filewarden backup 1';

const heading = z.object({
  format: z.literal(FORMAT),
  version: z.string(),
  madeAt: z.iso.datetime(),
  migrations: z.array(z.string()).min(1),
});
const tableStart = z.object({
  table: z.string(),
  columns: z.array(z.string()),
  /** The last number that each self-numbering column has given out. */
  counters: z.record(z.string(), z.string().regex(/^\d+$/)),
});
const end = z.object({ end: z.literal(true), rows: z.int() });

export type Heading = z.infer<typeof heading>;
export type TableStart = z.infer<typeof tableStart>;
export type Mark = Heading | TableStart | z.infer<typeof end>;

const BATCH_CHARACTERS = 1_000_000;
const LONGEST_LINE = 32_000_000;
const WRITE_FAILURES: Record<string, string> = {
  ENOENT: 'its folder does not exist',
  EACCES: 'permission denied',
  ENOSPC: 'the disk is full',
};

/** The file appears whole or not at all, and only its owner can read it. Gives its size. */
export async function writeBackupFile(file: string, lines: AsyncIterable<string>): Promise<number> {
  const target = await realpath(file).catch(() => file);
  const partial = `${target}.${randomUUID().slice(0, 8)}.partial`;
  try {
    const output = createWriteStream(partial, { flags: 'wx', mode: 0o600, flush: true });
    await pipeline(lines, createGzip({ level: 3 }), output);
    await rename(partial, target);
    // Not every system can sync a folder.
    await open(dirname(target))
      .then((folder) => folder.sync().finally(() => folder.close()))
      .catch(() => {});
    return output.bytesWritten;
  } catch (error) {
    await rm(partial, { force: true }).catch(() => {});
    const code = systemCode(error) ?? '';
    if (!/^E[A-Z]+$/.test(code)) throw error;
    throw new FilewardenError('invalid', `${file} cannot be written: ${WRITE_FAILURES[code] ?? code}.`);
  }
}

/** A backup replaces an earlier one, and nothing else. */
export async function requireReplaceable(file: string): Promise<void> {
  const found = await stat(file).catch(() => undefined);
  if (file === '-' || found?.isFile() === false)
    throw new FilewardenError('invalid', `${file} is not a plain file. Name one, such as filewarden.backup.`);
  if (!found?.size) return;
  const reader = readBackupFile(file);
  try {
    await reader.next();
  } catch (cause) {
    throw new FilewardenError('conflict', `${file} exists, and is not a backup. Name another file.`, {
      cause,
    });
  } finally {
    await reader.return();
  }
}

/** Gives the heading, then each table's start and its rows in batches. It throws unless the file is whole. */
export async function* readBackupFile(file: string): AsyncGenerator<Heading | TableStart | string[], void> {
  let [batch, characters, rows] = [[] as string[], 0, 0];
  let stage: 'heading' | 'tables' | 'end' = 'heading';
  try {
    for await (const lines of linesOf(file)) {
      for (const line of lines) {
        if (stage === 'end') throw new Error('Something follows the end mark');
        const isRow = stage === 'tables' && line.startsWith('[');
        if (isRow) [characters, rows] = [characters + line.length, rows + 1];
        if (isRow) batch.push(line);
        if (batch.length > 0 && (!isRow || characters > BATCH_CHARACTERS)) {
          yield batch;
          [batch, characters] = [[], 0];
        }
        if (isRow) continue;

        const mark: Mark = (stage === 'heading' ? heading : tableStart.or(end)).parse(JSON.parse(line));
        stage = 'end' in mark ? 'end' : 'tables';
        if (!('end' in mark)) yield mark;
        else if (mark.rows !== rows) throw new Error('Rows are missing');
      }
    }
    if (stage !== 'end') throw new Error('The end mark is missing');
  } catch (error) {
    throw explain(file, error, stage !== 'heading');
  }
}

async function* linesOf(file: string): AsyncGenerator<string[]> {
  const bytes = createGunzip();
  // A failure reaches us through `bytes`.
  pipeline(createReadStream(file), bytes).catch(() => {});
  // A backup that was unpacked and saved by an editor may be in a code page.
  const decoder = new TextDecoder('utf-8', { fatal: true });
  let rest = '';
  for await (const chunk of bytes as AsyncIterable<Buffer>) {
    const lines = decoder.decode(chunk, { stream: true }).split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? '';
    if (rest.length > LONGEST_LINE) throw new Error('A line is too long');
    yield lines;
  }
  // An editor may also drop the last newline. It is the end mark that tells whether the file is whole.
  rest += decoder.decode();
  if (rest !== '') yield [rest];
}

function explain(file: string, error: unknown, hasHeading: boolean): FilewardenError {
  const code = systemCode(error) ?? '';
  if (/^E[A-Z]+$/.test(code)) return unreadable(file, error);
  return new FilewardenError(
    'invalid',
    hasHeading || code === 'Z_BUF_ERROR'
      ? `${file} is cut off or damaged. Use another copy.`
      : `${file} is damaged, or is not a backup that this version can read. One is made by "filewarden backup", and must stay compressed.`,
  );
}
