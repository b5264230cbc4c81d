/** What a command has to say: `data` for --json, and `text` for people. */
export interface Printout {
  data: unknown;
  text: string | string[];
  failed?: boolean;
}

export function print({ data, text, failed }: Printout, asJson: boolean): void {
  const lines = asJson ? [JSON.stringify(data)] : [text].flat().map(printable);
  process.stdout.write(lines.map((line) => `${line}\n`).join(''));
  if (failed) process.exitCode = 1;
}

/** On standard error, which leaves standard output to the result. */
export function warn(text: string): void {
  process.stderr.write(`${text}\n`);
}

/** Names come from users and file servers, and must not be able to steer a terminal. */
export function printable(line: string): string {
  return line.replace(
    /[\p{Cc}\p{Bidi_Control}]/gu,
    (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`,
  );
}

export function table(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0]?.map((_cell, column) =>
    rows.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
  );
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths?.[column] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}
