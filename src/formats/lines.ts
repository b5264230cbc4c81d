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
