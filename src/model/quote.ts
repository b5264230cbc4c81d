const MAX_QUOTED_LENGTH = 80;

/** As much of someone's input as a message may repeat. */
export function shortened(text: string): string {
  return text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH).toWellFormed()}…` : text;
}

export function quoted(text: string): string {
  return JSON.stringify(shortened(text));
}
