// Markdown becomes elements, never HTML: the parser names the tags, and all that the file says stays text.
import markdownIt, { type Token } from 'markdown-it';
import { type ComponentChild, Fragment, h, type VNode } from 'preact';
import { useMemo } from 'preact/hooks';

const parser = markdownIt({ html: false, linkify: true });
const OUTSIDE = /^(https?:\/\/|mailto:)/i;
const FRONT_MATTER = /^---\r?\n(\w[\w-]{0,99}:[^]{0,5000}?)\r?\n---\r?\n/;

export function Markdown({ text }: { text: string }): VNode {
  const content = useMemo(() => {
    const [head = '', settings] = FRONT_MATTER.exec(text) ?? [];
    return [settings && <pre>{settings}</pre>, ...render(parser.parse(text.slice(head.length), {}))];
  }, [text]);
  return <article class="prose">{content}</article>;
}

function render(tokens: Token[]): ComponentChild[] {
  const outer: [opener: Token, siblings: ComponentChild[]][] = [];
  let children: ComponentChild[] = [];
  for (const token of tokens) {
    if (token.nesting === 0) children.push(leaf(token));
    else if (token.nesting === 1) {
      outer.push([token, children]);
      children = [];
    } else {
      const [opener, siblings] = outer.pop() ?? [token, []];
      siblings.push(branch(opener, children));
      children = siblings;
    }
  }
  return children;
}

function leaf(token: Token): ComponentChild {
  switch (token.type) {
    case 'inline':
      return render(token.children ?? []);
    case 'softbreak':
      return '\n';
    case 'hardbreak':
    case 'hr':
      return h(token.tag, null);
    case 'code_inline':
      return <code>{token.content}</code>;
    case 'code_block':
    case 'fence':
      return <pre>{token.content}</pre>;
    // Loading it would tell another site who reads the file.
    case 'image':
      return <span class="badge">Image{token.content && `: ${token.content}`}</span>;
    default:
      return token.content.replace(/^\[([ x])\] /i, (_box, mark) => (mark === ' ' ? '☐ ' : '☑ '));
  }
}

function branch(token: Token, children: ComponentChild[]): VNode {
  const attribute = (name: string): string => String(token.attrGet(name) ?? '');
  const { tag } = token;
  if (token.hidden || (tag === 'a' && !OUTSIDE.test(attribute('href')))) return h(Fragment, null, children);
  if (tag === 'a')
    return (
      <a href={attribute('href')} target="_blank" rel="noopener noreferrer">
        {children}
      </a>
    );
  if (tag === 'ol') return <ol start={Number(attribute('start') || 1)}>{children}</ol>;
  if (tag === 'table')
    return (
      <div class="sheet" tabIndex={0}>
        <table>{children}</table>
      </div>
    );
  // The file's name is the page's first heading.
  const element = /^h[1-5]$/.test(tag) ? `h${Number(tag[1]) + 1}` : tag;
  const alignment = { 'text-align:right': 'number', 'text-align:center': 'centered' }[attribute('style')];
  return h(element, { class: alignment }, children) as VNode;
}
