const SIZE = /^(\d+(?:\.\d+)?)\s*(?:([kmgt]|kilo|mega|giga|tera)(i)?)?(?:b|bytes?)?$/i;

export function parseSize(text: string | number): number | undefined {
  const [, amount, prefix, binary] = SIZE.exec(String(text).trim()) ?? [];
  const power = prefix ? 'kmgt'.indexOf(prefix.charAt(0).toLowerCase()) + 1 : 0;
  const bytes = Math.round(Number(amount) * (binary ? 1024 : 1000) ** power);
  return bytes > 0 ? bytes : undefined;
}
