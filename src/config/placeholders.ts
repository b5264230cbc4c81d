// Nothing here fills these in. Taken as it stands, one would be a secret that anyone can guess.
const PLACEHOLDERS = [
  /\$\{[A-Za-z_][\w.]*(?:[:?-][^}]*)?\}|\$?\{\{ *[\w.$][^{}]*\}\}/,
  /^(?:Bearer |Basic )?(?:\$[A-Z][A-Z\d]*(?:_[A-Z\d]+)+|%[A-Z][A-Z\d_]*%|\$\([\w /.<|+=-]+\)|`[\w /.|+=-]+`|<[\w -]+>)$/,
  /^\$(?:HOME|PWD)\b|^(?:\$[A-Z][A-Z_]{3,}|%[A-Z][A-Z_]{3,}%)[/\\]/,
];

/** One sentence for each setting whose value still waits to be filled in. */
export function unfilledPlaceholders(
  input: Record<string, unknown>,
  label: (name: string) => string,
): string[] {
  return Object.entries(input)
    .filter(([, value]) => [value].flat().some(isPlaceholder))
    .map(
      ([name]) =>
        `${label(name)}: holds a placeholder, which nothing has filled in. Write the value itself, or leave this out and ` +
        `set ${variableFor(name)}, or for a secret in a file ${variableFor(name)}_FILE.`,
    );
}

export function variableFor(setting: string): string {
  return `FILEWARDEN_${setting.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
}

function isPlaceholder(value: unknown): boolean {
  return typeof value === 'string' && PLACEHOLDERS.some((placeholder) => placeholder.test(value.trim()));
}
