const MS_PER_UNIT: Record<string, number> = {
  ms: 1,
  s: 1e3,
  m: 6e4,
  h: 36e5,
  d: 864e5,
  w: 6048e5,
  y: 31_536e6,
};

export function parseDuration(text: string | number): number | undefined {
  const [, amount, unit = 's'] = /^(\d+(?:\.\d+)?) ?(ms|[smhdwy])?$/.exec(String(text).trim()) ?? [];
  const ms = Math.round(Number(amount) * (MS_PER_UNIT[unit] ?? NaN));
  return ms > 0 ? ms : undefined;
}
