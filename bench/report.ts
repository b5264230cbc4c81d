export const ROUNDS: number = Number(process.env.BENCH_ROUNDS ?? 5);

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? NaN;
}

/** Measures each contender in turn, round after round, so that a slow minute falls on all. Gives the medians. */
export async function interleave<Name extends string, Result extends { [Key in keyof Result]: number }>(
  contenders: Record<Name, () => Promise<Result>>,
  rounds = ROUNDS,
): Promise<Record<Name, Result>> {
  const runs = Object.entries<() => Promise<Result>>(contenders).map(([name, measure]) => ({
    name,
    measure,
    results: [] as Result[],
  }));
  for (let round = 0; round < rounds; round++) {
    for (const { measure, results } of runs) results.push(await measure());
  }
  const medians = (results: Result[]): unknown =>
    Object.fromEntries(
      Object.keys(results[0] ?? {}).map((key) => [
        key,
        median(results.map((result) => result[key as keyof Result])),
      ]),
    );
  return Object.fromEntries(runs.map(({ name, results }) => [name, medians(results)])) as Record<
    Name,
    Result
  >;
}

export type Row = (string | number)[];

export function atLeast(what: string, value: number, target: number, unit = ''): Row {
  return [what, figure(value) + unit, `at least ${target}${unit}`, value >= target ? 'met' : 'missed'];
}

export function atMost(what: string, value: number, target: number, unit = ''): Row {
  return [what, figure(value) + unit, `at most ${target}${unit}`, value <= target ? 'met' : 'missed'];
}

export function printTable(header: string[], rows: Row[]): void {
  const line = (cells: Row): string =>
    `| ${cells.map((cell) => (typeof cell === 'number' ? figure(cell) : cell)).join(' | ')} |`;
  console.log(['', line(header), line(header.map(() => '---')), ...rows.map(line), ''].join('\n'));
}

function figure(value: number): string {
  const digits = value >= 100 ? 0 : value >= 10 ? 1 : 2;
  return value.toLocaleString('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits });
}
