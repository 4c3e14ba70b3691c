// Changes settings in the text of a config file, and leaves every other byte as git would.
import type { Bytes } from '../base/bytes';
import { canonicalKey, configError, splitKey } from './config';
import { type ConfigItem, scanConfig } from './config-syntax';

export interface ConfigChange {
  readonly key: Bytes;
  /** Undefined removes the key. */
  readonly value: Bytes | undefined;
}

const ESCAPED: Readonly<Record<string, Bytes>> = { '\n': '\\n', '\t': '\\t', '"': '\\"', '\\': '\\\\' };

function settingLine(key: Bytes, value: Bytes): Bytes {
  const quote = /^ | $|[;#\r]/.test(value) ? '"' : '';
  return `\t${splitKey(key).name} = ${quote}${value.replace(/[\n\t"\\]/g, (special) => ESCAPED[special])}${quote}\n`;
}

function headerLine(key: Bytes): Bytes {
  const { section, subsection } = splitKey(key);
  return subsection === undefined ? `[${section}]\n` : `[${section} "${subsection.replace(/["\\]/g, '\\$&')}"]\n`;
}

function sectionOf(key: Bytes): Bytes {
  return key.slice(0, key.lastIndexOf('.'));
}

function asWholeLines(text: Bytes): Bytes {
  return text === '' || text.endsWith('\n') ? text : `${text}\n`;
}

/** Puts `lines` in place of a stretch of the text and of the indentation before it. */
function replaceSpan(text: Bytes, start: number, end: number, lines: Bytes): Bytes {
  let from = start;
  while (from > 0 && ' \t\r'.includes(text[from - 1])) from--;
  return asWholeLines(text.slice(0, from)) + lines + text.slice(end);
}

/** A section goes with its last setting, unless a comment in or before it may be about it. */
function removeSetting(text: Bytes, items: readonly ConfigItem[], index: number, section: Bytes): Bytes {
  const isOwnHeader = (item: ConfigItem | undefined): boolean => item?.kind === 'header' && item.section === section;
  let first = index;
  let next = index + 1;
  while (isOwnHeader(items[first - 1])) first--;
  while (isOwnHeader(items[next])) next++;
  const [before, after] = [items[first - 1], items[next]] as (ConfigItem | undefined)[];
  const isLeftEmpty = first < index && before?.kind !== 'comment' && (after === undefined || after.kind === 'header');
  if (!isLeftEmpty) return replaceSpan(text, items[index].start, items[index].end, '');
  return replaceSpan(text, before?.end ?? 0, after?.start ?? text.length, '');
}

function addSetting(text: Bytes, items: readonly ConfigItem[], key: Bytes, value: Bytes): Bytes {
  const section = sectionOf(canonicalKey(key));
  const last = items.findLast((item) =>
    item.kind === 'header' ? item.section === section : item.kind === 'setting' && sectionOf(item.key) === section,
  );
  if (last === undefined) return asWholeLines(text) + headerLine(key) + settingLine(key, value);
  const end = text[last.end - 1] !== '\n' && text[last.end] === '\n' ? last.end + 1 : last.end;
  return replaceSpan(text, end, end, settingLine(key, value));
}

function applyChange(text: Bytes, change: ConfigChange): Bytes {
  const items = [...scanConfig(text)];
  const last = items.at(-1);
  if (last?.kind === 'fault') throw configError(`bad config line ${last.line} in the file to be changed`);
  const key = canonicalKey(change.key);
  const places = items.flatMap((item, index) => (item.kind === 'setting' && item.key === key ? index : []));
  const { value } = change;
  if (places.length === 0) return value === undefined ? text : addSetting(text, items, change.key, value);
  if (places.length > 1 || value === undefined) {
    return applyChange(removeSetting(text, items, places[0], sectionOf(key)), change);
  }
  const { start, end } = items[places[0]];
  return replaceSpan(text, start, end, settingLine(change.key, value));
}

/** Where a key has several values, the change takes the place of them all. */
export function editConfigText(content: Bytes, changes: readonly ConfigChange[]): Bytes {
  return changes.reduce(applyChange, content);
}
