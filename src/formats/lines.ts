export interface Line {
  line: number;
  text: string;
}

/** The lines that are not blank, numbered as an editor numbers them. */
export function filledLines(text: string): Line[] {
  return text
    .split('\n')
    .map((content, index) => ({ line: index + 1, text: content }))
    .filter((line) => line.text.trim() !== '');
}

export function countLineEnds(text: string): number {
  return text.split('\n').length - 1;
}

const MOST_LINES_NAMED = 10;

/** Such as "lines 2, 5". */
export function inWords(rows: readonly { line: number }[]): string {
  const lines = [...new Set(rows.map(({ line }) => line))];
  const named = lines.slice(0, MOST_LINES_NAMED);
  const rest = lines.length > named.length ? ` and ${lines.length - named.length} more` : '';
  return `${lines.length === 1 ? 'line' : 'lines'} ${named.join(', ')}${rest}`;
}

/** The lines that are neither blank nor comments. */
export function entryLines(text: string): Line[] {
  return filledLines(text).filter((line) => !line.text.trimStart().startsWith('#'));
}
