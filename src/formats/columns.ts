/**
 * The headings that each column may have, in lower case and without separators. They come in ranks: a heading
 * counts only if the file has none of an earlier rank, as "email" stands in for a missing "username".
 */
export type Headings<Column extends string> = Record<Column, string[][]>;

/** For each column that is present, the places of the headings that claim it. More than one is a conflict. */
export function matchColumns<Column extends string>(
  found: string[],
  headings: Headings<Column>,
): Map<Column, number[]> {
  const names = found.map((heading) => heading.toLowerCase().replace(/[\s_.?-]/g, ''));
  const matches = new Map<Column, number[]>();
  for (const column of Object.keys(headings) as Column[]) {
    const places = headings[column]
      .map((rank) => names.flatMap((name, place) => (rank.includes(name) ? [place] : [])))
      .find((matched) => matched.length > 0);
    if (places) matches.set(column, places);
  }
  return matches;
}
