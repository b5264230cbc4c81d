import type { VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { Button } from '../../ui/button.js';
import { lazy } from '../../ui/lazy.js';
import { type Start, textOf } from './start.js';

const Markdown = lazy(async () => (await import('./markdown.js')).Markdown);
const CsvTable = lazy(async () => (await import('./csv-table.js')).CsvTable);

/** An old encoding can only be guessed, so the reader has the last word. */
const ENCODINGS = {
  'utf-8': 'Unicode',
  'windows-1252': 'Western',
  'windows-1250': 'Central European',
  'iso-8859-2': 'Central European',
  'windows-1251': 'Cyrillic',
  'koi8-r': 'Cyrillic',
  'windows-1253': 'Greek',
  'windows-1254': 'Turkish',
  'windows-1255': 'Hebrew',
  'windows-1256': 'Arabic',
  'windows-1257': 'Baltic',
  'windows-874': 'Thai',
  shift_jis: 'Japanese',
  'euc-jp': 'Japanese',
  'euc-kr': 'Korean',
  gb18030: 'Simplified Chinese',
  big5: 'Traditional Chinese',
};

export function TextPreview({ name, start }: { name: string; start: Start }): VNode {
  const [charset, setCharset] = useState(start.charset);
  const [asSource, setAsSource] = useState(false);
  const { text, isCut } = useMemo(() => textOf(start, charset), [charset, start]);
  const format = /\.(md|markdown)$/i.test(name) ? 'markdown' : /\.[ct]sv$/i.test(name) ? 'table' : undefined;
  const shown = asSource ? undefined : format;
  const isGuessed = !start.charset.startsWith('utf-');
  return (
    <>
      {(format ?? isGuessed) && (
        <div class="actions end preview-tools">
          {isGuessed && (
            <select
              aria-label="Encoding"
              value={charset}
              onChange={({ currentTarget }) => setCharset(currentTarget.value)}
            >
              {Object.entries({ [start.charset]: 'Detected', ...ENCODINGS }).map(([label, script]) => (
                <option key={label} value={label}>
                  {script} ({label})
                </option>
              ))}
            </select>
          )}
          {format && (
            <Button onClick={() => setAsSource(!asSource)}>
              {asSource ? 'Show it formatted' : 'Show the source'}
            </Button>
          )}
        </div>
      )}
      {shown === 'markdown' && <Markdown text={text} />}
      {shown === 'table' && <CsvTable name={name} text={text} isCut={isCut} />}
      <pre hidden={shown !== undefined}>{text}</pre>
      {isCut && shown !== 'table' && (
        <p class="muted">This is only the start. Download the file to read the rest.</p>
      )}
    </>
  );
}
