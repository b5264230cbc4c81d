const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};

/** Markup that is safe to send. Only `html` makes it. */
export interface Html {
  readonly markup: string;
}

type Part = Html | readonly Html[] | string | number | false | null | undefined;

/** A template in which every inserted string stays text. */
export function html(template: TemplateStringsArray, ...parts: Part[]): Html {
  return { markup: template.reduce((markup, literal, index) => markup + render(parts[index - 1]) + literal) };
}

function render(part: Part): string {
  if (part === false || part === null || part === undefined) return '';
  if (typeof part !== 'object')
    return String(part).replace(/[&<>"']/g, (character) => ENTITIES[character] ?? '');
  return 'markup' in part ? part.markup : part.map(render).join('');
}
